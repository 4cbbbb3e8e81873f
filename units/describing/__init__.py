"""Describing by hand: adding one unit, and changing the description, volume or location of many."""
