"""The pages of the operations logbook. None of them writes to it."""
