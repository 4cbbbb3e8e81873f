"""The routes of units."""
