"""Units as a file for another tool: SEDA, EAD or an inventory."""
