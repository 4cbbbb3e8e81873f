"""The pages that every referential has."""
