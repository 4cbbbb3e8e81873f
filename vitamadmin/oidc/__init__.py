"""Sign-in through OpenID Connect, beside local accounts (docs/sign-in.md)."""
