"""The pages of the referential."""
