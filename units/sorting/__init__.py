"""The Tri: which units await one, and the archivist's decisions, by unit or by sample."""
