"""The only code that differs between SQLite and MongoDB."""
