"""The classification levels that a unit may carry, unless the operator lists others."""

UNPROTECTED = "Non protégé"
DEFAULT_LEVELS = (UNPROTECTED, "Confidentiel Défense", "Secret Défense", "Secret", "Très Secret")
