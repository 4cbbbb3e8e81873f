"""Corrections in bulk and holds: a form, a preview, then one operation and its report."""
