"""File formats: the PRONOM registry, as a DROID signature file gives it."""
