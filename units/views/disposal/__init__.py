"""The pages under /eliminations/."""
