"""Functional administration of Vitam archives."""

__version__ = "0.2.0"
