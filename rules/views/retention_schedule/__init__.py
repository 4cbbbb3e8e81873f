"""The steps from a tableau de gestion to the preview: file, sheet, columns, questions, review."""
