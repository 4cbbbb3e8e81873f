"""The seven types of rule and their labels. They are here because a tenant sets a minimum duration for each."""

RULE_TYPES = {
    "StorageRule": "Durée d’utilité courante",
    "AppraisalRule": "Durée d’utilité administrative",
    "AccessRule": "Délai de communicabilité",
    "DisseminationRule": "Délai de diffusion",
    "ReuseRule": "Durée de réutilisation",
    "ClassificationRule": "Durée de classification",
    "HoldRule": "Gel / dégel",
}
