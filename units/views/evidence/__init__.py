"""The pages of evidence, for disposals and transfers alike."""
