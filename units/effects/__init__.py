"""What a change would do to deadlines, verdicts and restrictions. Every preview asks here."""
