"""Pure logic on management rules: durations, row checks, differences."""
