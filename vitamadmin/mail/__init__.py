"""Mail: a queue in the database, its delivery, the weekly digest and the reset of a password."""
