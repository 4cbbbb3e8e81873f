"""What keeps units from having a usable deadline, as a work list."""
