"""The page of a unit: a module for each of its parts."""
