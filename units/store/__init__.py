"""Reading and writing stored units: the hierarchy, lineages, verdicts, and the derived index."""
