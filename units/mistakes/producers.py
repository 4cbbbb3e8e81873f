"""Correcting the producer of units: an edit of the mass correction, logged under a name of its own."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from itertools import chain

from units.disposal.bordereaux import open_bordereaux
from units.domain.rule_actions import ActionError
from units.models import Catalogue, Transfer, Unit
from units.operations.edits import EditContext, Edited, Json, UnitToEdit, WiderEditor
from units.operations.mass_correcting import correction_workflow
from units.operations.mass_plan import MassCorrection
from units.planning import corrections
from units.search.choices import producers_of
from units.search.targets import Target
from units.store.hierarchy import Hierarchy
from units.store.keysets import KeySet
from units.store.rows import UnitAgency
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.french import shortened
from vitamadmin.referentials import store

CHANGE_PRODUCER = correction_workflow(
    corrections.kind("CHANGE_PRODUCER", "MASS_UPDATE", "Changement de producteur", "du changement de producteur")
)
_HOLDING = "Un nœud d’un arbre de positionnement n’a pas de service producteur."


def producer_correction(target: Target, agency: str, *, with_content: bool = False) -> MassCorrection:
    return MassCorrection(target, edit={"kind": CHANGE_PRODUCER.code, "agency": agency, "with_content": with_content})


def possible_producers(tenant: int) -> list[str]:
    """As for a load, those of the referential; while it is empty, those in use."""
    return list(store.names("agencies", tenant)) or [agency for agency in producers_of(tenant) if agency]


def _content_alike(catalogue: Catalogue, keys: Collection[int]) -> Iterator[int]:
    """The units below each of these that have its producer. Another's stay its own."""
    by_agency: dict[str, list[int]] = defaultdict(list)
    for unit in Unit.objects.read(keys, UnitAgency):
        if unit.agency:
            by_agency[unit.agency].append(unit.key)
    for agency, roots in by_agency.items():
        for below in Hierarchy(catalogue).descendants(roots, UnitAgency):
            yield from (unit.key for unit in below if unit.agency == agency)


class ProducerEditor(WiderEditor):
    def __init__(self, context: EditContext, edit: Json) -> None:
        catalogue = context.catalogue
        self._agency: str = edit["agency"]
        if not self._agency.strip():
            raise ActionError("Choisissez un service producteur.")
        if store.has_any("agencies", catalogue.tenant) and not store.find("agencies", catalogue.tenant, self._agency):
            raise ActionError(f"Le service « {shortened(self._agency)} » n’est pas au référentiel des services.")
        self.keys = keys = KeySet(catalogue, context.keys)
        if edit["with_content"]:
            keys.update(_content_alike(catalogue, context.keys))
        transfers = Transfer.objects.filter(tenant=catalogue.tenant).still_open()
        self._listed_on = {
            key: f"{kind}n° {bordereau.number}"
            for kind, lists in (("", open_bordereaux(catalogue.tenant)), ("de versement ", transfers))
            for bordereau in lists.defer("lines")
            for key in chain.from_iterable(bordereau.members)
        }
        contracts = store.records("accesscontracts", catalogue.tenant).items()
        self._contracts = {
            shortened(name): Clearance.of(contract).agencies or frozenset() for name, contract in contracts
        }
        self._access = cache(self._changes_of_access)

    def __call__(self, units: list[UnitToEdit]) -> Iterator[Edited]:
        for unit in units:
            if not unit.agency:
                yield Edited(unit.content, unit.management, refusal=_HOLDING)
                continue
            remarks, questions = self._access(unit.agency)
            if number := self._listed_on.get(unit.key):
                questions = [
                    *questions,
                    f"Le bordereau {number}, en cours, présente l’unité sous son ancien producteur.",
                ]
            yield Edited(unit.content, unit.management, remarks, questions, agency=self._agency)

    def _changes_of_access(self, former: str) -> tuple[list[str], list[str]]:
        """The contracts that may stop showing the unit, which is a remark; and those that may start, a question."""
        closing, opening = [], []
        for name, agencies in self._contracts.items():
            if former in agencies and self._agency not in agencies:
                closing.append(
                    f"Le contrat d’accès « {name} » ne couvre pas le nouveau producteur, et peut perdre l’unité."
                )
            if self._agency in agencies and former not in agencies:
                opening.append(
                    f"Le contrat d’accès « {name} » couvre le nouveau producteur, et peut donc ouvrir l’unité."
                )
        return closing, opening
