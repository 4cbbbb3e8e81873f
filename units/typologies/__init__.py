"""Applying a typology to units, and recording the events that their dates hang on."""
