"""The demo: an example referential and the fonds of a fictional commune."""
