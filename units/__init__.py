"""Archive units: loading, inheritance, deadlines."""
