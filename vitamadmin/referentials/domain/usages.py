"""The usages of an object, which all three contracts name."""

USAGES = {
    "BinaryMaster": "Original numérique",
    "PhysicalMaster": "Original physique",
    "Dissemination": "Copie de diffusion",
    "Thumbnail": "Vignette",
    "TextContent": "Contenu textuel",
}
FOR_VITAM = "Conservé pour Vitam\xa0: sans effet ici, où aucun fichier n’est stocké."
