"""The XSD or RELAX NG file of an archive profile."""
