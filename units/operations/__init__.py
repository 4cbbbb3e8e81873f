"""The operations that load and correct units and keep their index, each a workflow of the logbook."""
