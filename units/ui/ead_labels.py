"""The French names of the fields that a finding aid gives, as ISAD(G) has them, and of their coded values."""

from units.formats.ead_fields import (
    AUDIENCE,
    DID_FIELDS,
    DIGITAL_OBJECT,
    INTERNAL,
    INTERNAL_NOTE,
    NOTE_FIELDS,
    OTHER_IDENTIFIER,
    OTHER_LEVEL,
)

_BY_ELEMENT = {
    "abstract": "Résumé",
    "container": "Conditionnement",
    "langmaterial": "Langue des documents",
    "materialspec": "Particularités du document",
    "origination": "Origine des documents",
    "physdesc": "Importance matérielle et support",
    "repository": "Lieu de conservation",
    "accessrestrict": "Conditions d’accès (texte, sans effet sur les règles)",
    "accruals": "Accroissements",
    "acqinfo": "Modalités d’entrée",
    "altformavail": "Copies et documents de substitution",
    "appraisal": "Évaluation, tris et éliminations (texte, sans effet sur les règles)",
    "arrangement": "Mode de classement",
    "bibliography": "Bibliographie",
    "bioghist": "Histoire administrative ou notice biographique",
    "fileplan": "Plan de classement du producteur",
    "odd": "Notes",
    "originalsloc": "Lieu de conservation des originaux",
    "otherfindaid": "Autres instruments de recherche",
    "phystech": "Caractéristiques matérielles et contraintes techniques",
    "prefercite": "Mention conseillée",
    "processinfo": "Informations sur le traitement",
    "relatedmaterial": "Sources complémentaires",
    "separatedmaterial": "Documents séparés",
    "userestrict": "Conditions d’utilisation",
}
EAD_LABELS = {
    **{field: _BY_ELEMENT[element] for element, field in (DID_FIELDS | NOTE_FIELDS).items()},
    AUDIENCE: "Diffusion de la notice",
    DIGITAL_OBJECT: "Documents numérisés",
    INTERNAL_NOTE: "Notes internes",
    OTHER_IDENTIFIER: "Autres identifiants",
    OTHER_LEVEL: "Nom du niveau",
}
AUDIENCES = {INTERNAL: "Interne"}
TERM_KINDS = {
    "corpname": "organisme",
    "famname": "famille",
    "function": "activité",
    "genreform": "type de document",
    "geogname": "lieu",
    "name": "nom",
    "occupation": "fonction",
    "persname": "personne",
    "subject": "sujet",
}
