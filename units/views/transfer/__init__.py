"""The pages of a transfer."""
