"""The transfer of permanent records: its selection, its bordereau and package, and its acceptance."""
