"""The referential of management rules."""
