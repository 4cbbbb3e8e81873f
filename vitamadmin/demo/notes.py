"""What a tableau de gestion would say beside the example's rules."""

from rules.domain.entries import Note

_DOCUMENT = "Date du document, ou du plus récent du dossier"
_DEATH = "Décès de la personne"


def _heritage_code(article: str, trigger: str = _DOCUMENT) -> Note:
    return Note("", trigger, f"Code du patrimoine, art. {article}")


NOTES = {
    "APP-00001": Note("Tri", "Fin de l’exécution du marché", "Code de la commande publique, art. R2184-13"),
    "APP-00002": Note("Destroy", "Signature du marché", "Code de la commande publique, art. R2184-12"),
    "APP-00003": Note("Destroy", "Clôture de l’exercice", "Instruction DAF/DPACI/RES/2008/008"),
    "APP-00004": Note("Tri", "Naissance de l’agent", "Arrêté du 21 décembre 2012"),
    "APP-00005": Note("Destroy", "Fin de l’année de paie"),
    "APP-00006": Note("Destroy", "Fin de l’année de la réponse"),
    "APP-00007": Note("Keep", "Clôture du dossier"),
    "APP-00008": Note("Destroy", "Délivrance du dernier certificat"),
    "APP-00009": Note("Destroy", "Fin de l’année de la demande"),
    "APP-00010": Note("Keep"),
    "APP-00011": Note("Tri", "Versement du solde, ou terme de la convention"),
    "APP-00012": Note("Keep", "Clôture de l’exercice ou de l’opération"),
    "APP-00013": Note("Keep", "Réception des travaux"),
    "ACC-00001": _heritage_code("L213-1", ""),
    "ACC-00002": _heritage_code("L213-2, I, 1°"),
    "ACC-00003": _heritage_code("L213-2, I, 2°", _DEATH),
    "ACC-00004": _heritage_code("L213-2, I, 2°", "Naissance de la personne"),
    "ACC-00005": _heritage_code("L213-2, I, 3°"),
    "ACC-00006": _heritage_code("L213-2, I, 3°"),
    "ACC-00007": _heritage_code("L213-2, I, 3°", "Fin de l’usage pénitentiaire"),
    "ACC-00008": _heritage_code("L213-2, I, 4°", "Clôture du registre"),
    "ACC-00009": _heritage_code("L213-2, I, 4°"),
    "ACC-00010": _heritage_code("L213-2, I, 4° et 5°", _DEATH),
    "ACC-00011": _heritage_code("L213-2, I, 5°"),
    "ACC-00012": _heritage_code("L213-2, II", ""),
}
