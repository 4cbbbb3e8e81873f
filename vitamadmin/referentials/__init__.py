"""The referentials other than rules: agencies, contracts, contexts, security profiles, formats, archive profiles."""
