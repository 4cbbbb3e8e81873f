"""The routes of the referentials."""
