"""Functional administration of Vitam archives."""
