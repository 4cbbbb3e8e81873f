"""The pages under /justificatifs/."""
