"""What the unit page says and draws, from values alone: no query, no request, no clock."""
