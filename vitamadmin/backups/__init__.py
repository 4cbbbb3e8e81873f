"""One portable archive of a whole store, and its restoration on either database."""
