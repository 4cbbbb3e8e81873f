"""Every change to units, each as a workflow of the logbook."""
