"""Reverting a correction: a mass correction that is worked out from the history which the first one left."""
