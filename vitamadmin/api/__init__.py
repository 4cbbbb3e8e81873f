"""What every route of the REST API has in common: Vitam's headers, envelope, error body and permissions."""
