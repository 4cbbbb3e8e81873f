"""What a manifest could not say as the store does, in French."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from enum import Enum

from units.domain.description import COLUMNS, PHYSICAL, RECORDS
from units.domain.objects import SEDA
from units.domain.overrides import OVERRIDE
from units.domain.sorting import SORTING
from units.domain.typologies import TYPOLOGY
from units.formats.seda_writing.manifest import ManifestWriter
from vitamadmin.core.french import counted, enumeration
from vitamadmin.core.quoting import quoted

_EXAMPLES, _NAMED_FIELDS = 3, 20
_KEPT = "le sort final Conservation est donc écrit à la place d’Élimination"


class Loss(Enum):
    HOLD = "Le SEDA 2.1 ne connaît pas les gels\xa0: ils sont omis. Préférez le SEDA 2.2, ou posez-les à nouveau"
    HELD = f"Un gel en cours ne peut pas être écrit\xa0: {_KEPT}, et le contenu en hérite"
    WITHDRAWN = f"Le SEDA ne connaît pas les retraits des bordereaux\xa0: s’il y a lieu, {_KEPT}"
    SHELTERS = f"Une partie du contenu n’est pas exportée, et doit rester plus longtemps que son dossier\xa0: {_KEPT}"
    DISAGREES = f"Un sort final hérité hors de l’export est contredit, ou vient d’un autre producteur\xa0: {_KEPT}"
    PRODUCER = "Un manifeste ne nomme qu’un service producteur, et ces unités en ont plusieurs\xa0: le leur est omis"
    MERGED = f"Sous un producteur unique, un sort final d’un autre service s’appliquerait sans son accord\xa0: {_KEPT}"
    UNDECLARED = "Le SEDA exige un sort final avec une DUA\xa0: Conservation est écrit là où il n’était pas déclaré"
    UNDATED = (
        "Une DUA d’un autre producteur, ou une règle d’un arbre de positionnement, est écrite sans date, "
        "afin de ne pas échoir plus tôt ailleurs"
    )
    SEVERAL_VALUES = "Plusieurs classifications, ou plusieurs sorts de DUC, sont hérités\xa0: seul le premier est écrit"
    HOLDING = (
        "Les nœuds d’un arbre de positionnement prennent le producteur du manifeste\xa0: leurs règles sont écrites "
        "sans date, et leur sort final est Conservation"
    )
    UNIT_TYPE = (
        "Un manifeste ne dit pas qu’il décrit un plan de classement ou un arbre de positionnement\xa0: "
        "indiquez-le au chargement"
    )
    CONTRADICTED = (
        "Une contradiction tient des unités hors des bordereaux d’élimination. Leurs règles sont écrites telles "
        "quelles, et un autre outil ne la verra pas\xa0: corrigez-la d’abord"
    )


_RECORDS = {
    TYPOLOGY: "Le SEDA ne connaît pas les typologies\xa0: leurs règles sont écrites, mais ne suivront plus les dates",
    SORTING: "Le SEDA ne connaît pas les décisions de tri\xa0: leur sort final est écrit, sans leur méthode",
    OVERRIDE: "Les décisions de passer outre à une contradiction ne sont pas écrites",
}
_LABELS = {PHYSICAL: "métrage, articles et localisation", SEDA: "compléments du manifeste d’origine"}


class Losses:
    def __init__(self) -> None:
        self._counts = Counter[Loss]()
        self._examples: dict[Loss, list[str]] = defaultdict(list)

    def add(self, loss: Loss, guid: str) -> None:
        self._counts[loss] += 1
        if self._counts[loss] <= _EXAMPLES:
            self._examples[loss].append(guid)

    def notices(self) -> Iterator[str]:
        for loss in Loss:
            if count := self._counts[loss]:
                which = ", dont" if count > _EXAMPLES else "\xa0:"
                yield f"{loss.value} ({counted(count, 'unité')}{which} {enumeration(self._examples[loss])})."


def writer_notices(writer: ManifestWriter, version: str) -> Iterator[str]:
    carried, altered = writer.descriptions.carried, writer.descriptions.altered
    for name, message in _RECORDS.items():
        if carried[name]:
            yield f"{message} ({counted(carried[name], 'unité')})."
    if fields := _fields(carried):
        yield (
            f"Le SEDA {version} n’a pas de place pour ces champs, qui sont écrits en mots-clés et qu’un chargement "
            f"dans vitamadmin rétablit\xa0: {fields}."
        )
    if fields := _fields(altered):
        yield (
            f"Le SEDA {version} n’admet pas ces champs tels quels (forme de la valeur, espaces aux extrémités ou "
            f"caractère interdit en XML). Leur valeur exacte est jointe en mot-clé\xa0: {fields}."
        )
    if writer.outside_relations:
        links = counted(writer.outside_relations, "renvoi")
        yield f"Une unité citée qui n’est pas exportée est désignée par son identifiant d’ici ({links})."
    if writer.altered_groups:
        groups = counted(writer.altered_groups, "groupe d’objets", "groupes d’objets")
        yield (
            f"Des détails d’objets sont omis\xa0: fichier incorporé, taille nulle, adresse sans empreinte, lien vers "
            f"un autre groupe, ou élément que le SEDA {version} n’admet pas ({groups})."
        )
    if writer.altered_rules:
        units = counted(writer.altered_rules, "unité")
        yield f"Dans les règles ou l’historique, un caractère interdit en XML est remplacé ({units})."


def _fields(counts: Counter[str]) -> str:
    names = [name for name in counts if name not in RECORDS and name != COLUMNS]
    named = [f"{_LABELS.get(name) or quoted(name)} ({counted(counts[name], 'unité')})" for name in names]
    return enumeration(named if len(named) <= _NAMED_FIELDS else [*named[:_NAMED_FIELDS], "d’autres"])
