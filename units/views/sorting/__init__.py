"""The « À trier » queue, and the decisions taken from it."""
