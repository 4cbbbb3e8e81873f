"""The operations logbook, and the runner through which every write goes."""
