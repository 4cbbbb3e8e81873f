"""What a load or a correction would write, checked with nothing stored. It is pure: the client's mock uses it too."""
