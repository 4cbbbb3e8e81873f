"""Checking that what is stored is what the operations wrote. Nothing here repairs anything."""
