"""The schedule of deadlines: how many units fall due, and when."""
