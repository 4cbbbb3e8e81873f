"""What archive profiles have beyond their notice: a schema, and the trial of a manifest against it."""
