"""Units that are copies of those of a Vitam, and follow them without losing what was done here."""
