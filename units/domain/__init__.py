"""Pure logic on archive units: no Django, no clock, no recursion on the hierarchy."""
