"""What a tableau de gestion says beside the example's rules."""

from dataclasses import replace

from rules.domain.entries import Alternative, Note, Trigger

END_OF_WORK, END_OF_AGREEMENT = "Fin d’exécution", "Terme de la convention"
_OPEN, _BUSINESS, _PRIVATE = "ACC-00001", "ACC-00002", "ACC-00005"
_DOCUMENT = "Date du document, ou du plus récent du dossier"
_DEATH = "Décès de la personne"


def _typology(final_action: str, kind: Trigger, trigger: str, access_rule: str, **others: str) -> Note:
    return Note(final_action, trigger, trigger_kind=kind.value, access_rule=access_rule, **others)


def _delay(article: str, kind: Trigger = Trigger.CLOSURE, trigger: str = _DOCUMENT, **others: str) -> Note:
    return Note("", trigger, f"Code du patrimoine, art. {article}", trigger_kind=kind.value, **others)


def _or_sooner(delay: Note) -> Note:
    return replace(delay, alternative_rule="ACC-00010", alternative=Alternative.IF_SOONER.value)


NOTES = {
    "APP-00001": _typology(
        "Destroy",
        Trigger.EVENT,
        "Fin de l’exécution du marché",
        _BUSINESS,
        event=END_OF_WORK,
        storage_rule="STO-00002",
        conditions="Conserver les marchés de construction et ceux qui touchent un monument.",
        source="Code de la commande publique, art. R2184-13",
    ),
    "APP-00002": _typology(
        "Destroy",
        Trigger.EVENT,
        "Signature du marché",
        _BUSINESS,
        event="Signature",
        source="Code de la commande publique, art. R2184-12",
    ),
    "APP-00003": _typology(
        "Destroy",
        Trigger.YEAR_END,
        "Clôture de l’exercice",
        _OPEN,
        storage_rule="STO-00001",
        source="Instruction DAF/DPACI/RES/2008/008",
    ),
    "APP-00004": _typology(
        "Tri",
        Trigger.BIRTH,
        "Naissance de l’agent",
        _PRIVATE,
        conditions="Conserver les dossiers des cadres, et ceux des métiers disparus.",
        source="Arrêté du 21 décembre 2012",
    ),
    "APP-00005": _typology("Destroy", Trigger.YEAR_END, "Fin de l’année de paie", _PRIVATE),
    "APP-00006": _typology("Destroy", Trigger.YEAR_END, "Fin de l’année de la réponse", _PRIVATE),
    "APP-00007": _typology("Keep", Trigger.CLOSURE, "Clôture du dossier", _OPEN),
    "APP-00008": _typology("Destroy", Trigger.CLOSURE, "Délivrance du dernier certificat", _OPEN),
    "APP-00009": _typology(
        "Destroy", Trigger.YEAR_END, "Fin de l’année de la demande", _PRIVATE, storage_rule="STO-00003"
    ),
    "APP-00010": Note("Keep"),
    "APP-00011": _typology(
        "Tri", Trigger.YEAR_END, "Fin de l’année du solde", _OPEN, conditions="Conserver les années en 0 et 5."
    ),
    "APP-00012": _typology("Keep", Trigger.CLOSURE, "Clôture de l’exercice ou de l’opération", _OPEN),
    "APP-00013": _typology("Keep", Trigger.EVENT, "Réception des travaux", _OPEN, event="Réception des travaux"),
    "APP-00014": _typology("Destroy", Trigger.BIRTH, "Naissance de l’agent", "ACC-00003"),
    "APP-00015": _typology("Keep", Trigger.CLOSURE, "Clôture de l’affaire", "ACC-00009"),
    "APP-00016": _typology("Destroy", Trigger.EVENT, "Terme de la convention", _OPEN, event=END_OF_AGREEMENT),
    "ACC-00001": _delay("L213-1"),
    "ACC-00002": _delay("L213-2, I, 1°"),
    "ACC-00003": _delay(
        "L213-2, I, 2°",
        Trigger.DEATH,
        _DEATH,
        alternative_rule="ACC-00004",
        alternative=Alternative.IF_UNDATED.value,
    ),
    "ACC-00004": _delay("L213-2, I, 2°", Trigger.BIRTH, "Naissance de la personne"),
    "ACC-00005": _delay("L213-2, I, 3°"),
    "ACC-00006": _delay("L213-2, I, 3°"),
    "ACC-00007": _delay("L213-2, I, 3°", Trigger.EVENT, "Fin de l’usage pénitentiaire", event="Fin de l’usage"),
    "ACC-00008": _or_sooner(_delay("L213-2, I, 4°", trigger="Clôture du registre")),
    "ACC-00009": _or_sooner(_delay("L213-2, I, 4°")),
    "ACC-00010": _delay("L213-2, I, 4° et 5°", Trigger.DEATH, _DEATH),
    "ACC-00011": _or_sooner(_delay("L213-2, I, 5°")),
    "ACC-00012": Note(source="Code du patrimoine, art. L213-2, II"),
    "STO-00001": Note(trigger="Fin de l’année ou de l’exercice", trigger_kind=Trigger.YEAR_END.value),
    "STO-00002": Note(trigger="Fin de l’exécution du marché", trigger_kind=Trigger.EVENT.value, event=END_OF_WORK),
    "STO-00003": Note(trigger="Dernière réponse", trigger_kind=Trigger.CLOSURE.value),
}
