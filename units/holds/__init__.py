"""Holds: those that units declare, and the operations that place and release one."""
