"""The writer of SEDA 2 manifests."""
