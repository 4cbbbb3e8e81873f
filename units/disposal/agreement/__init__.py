"""The producers' agreement, which a tenant may ask before any bordereau, of disposal or of transfer."""
