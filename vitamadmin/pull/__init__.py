"""`pull_vitam`: reading a tenant of Vitam, and bringing it here through the ordinary operations."""
