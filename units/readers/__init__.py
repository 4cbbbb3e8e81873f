"""Reads the files that hold archive units, and checks their shape. Free of Django."""

from units.readers.formats import read_package

__all__ = ["read_package"]
