"""The check of a whole file of units, free of Django so that the client's mock makes the same one."""
