"""The classification levels that a unit may carry, unless the operator lists others."""

DEFAULT_LEVELS = ("Non protégé", "Confidentiel Défense", "Secret Défense", "Secret", "Très Secret")
