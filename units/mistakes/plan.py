"""What removing some units would do, and what stands in its way. The preview and the operation make the same plan.

A removal needs no visa, so it must never reach what somebody has asked to keep, or has put before the State.
"""

from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta
from functools import cached_property
from heapq import nsmallest
from itertools import islice
from typing import NamedTuple

import orjson
from django.utils import timezone

from rules.domain.rule import Category
from rules.models import referential
from units.disposal.agreement.reserved import reserving_lines
from units.disposal.safeguards import failed_requests, request_name, waiting_request
from units.disposal.withdrawals import withdrawal_over
from units.domain.sorting import SORTING
from units.effects.service import EffectsService
from units.models import Bordereau, Catalogue, Change, Load, Transfer, Unit
from units.search.choices import find_load
from units.search.criteria import Criteria
from units.search.finder import select_units
from units.search.targets import Target, keys_of, too_many
from units.store.branches import branch_of
from units.store.cancellations import cancelled_loads
from units.store.catalogue import keys_by_guid, names_of
from units.store.hierarchy import Hierarchy
from units.store.holds import frozen_ancestors
from units.store.keysets import KeySet
from units.store.rows import LoadRange, UnitName
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted, enumeration, shortened
from vitamadmin.core.stamps import moment, stamp
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PlanDigest, digest_of
from vitamadmin.referentials import store

# A mistake is mostly seen at once. What has been there for longer is likelier to be real archives.
RECENT = timedelta(days=90)
NAMED = 3
_LIMIT = "selected_units"
# The fields of a contract that name units.
_CONTRACTS = (
    ("accesscontracts", "d’accès", ("RootUnits", "ExcludedRootUnits")),
    ("ingestcontracts", "d’entrée", ("LinkParentId", "CheckParentId")),
)


class Removal(NamedTuple):
    """The cancellation of a load, or the removal of a target. It is JSON, so it can wait in the queue."""

    load: str = ""
    target: Target | None = None
    with_content: bool = False


class Objection(NamedTuple):
    """A sentence that names its cause, and the first of the units that it is about."""

    text: str
    units: tuple[UnitName, ...] = ()

    def __str__(self) -> str:
        names = ", ".join(f"« {shortened(unit.title)} » ({unit.guid})" for unit in self.units)
        return f"{self.text} Voir {names}." if names else self.text


class _ChangedParts(NamedTuple):
    unit: int
    after: str


def _about(keys: Collection[int], singular: str, plural: str, advice: str = "") -> Iterator[Objection]:
    if keys:
        named = sorted(names_of(nsmallest(NAMED, keys)).values())
        yield Objection(f"{counted(len(keys), singular, plural)}. {advice}".strip(), tuple(named))


def chosen_keys(catalogue: Catalogue, removal: Removal) -> Collection[int]:
    """Too many are counted, but not yet listed."""
    if removal.load and (load := find_load(catalogue.tenant, removal.load)):
        return select_units(catalogue, Criteria(load=(load.first_key, load.last_key)))
    return keys_of(catalogue, removal.target, _LIMIT) if removal.target else ()


def _with_content(catalogue: Catalogue, chosen: Collection[int]) -> tuple[KeySet, str]:
    """These units and all below them; or none, and the refusal of so many."""
    if not (excess := too_many(len(chosen), _LIMIT)):
        keys = Hierarchy(catalogue).branches(chosen)
        if not (excess := too_many(len(keys), _LIMIT)):
            return keys, ""
    return KeySet(catalogue), excess


class RemovalPlan:
    """It writes nothing. `keys` has the chosen units and all below them, even if refused, unless they are too many."""

    def __init__(self, catalogue: Catalogue, removal: Removal) -> None:
        self.catalogue, self.removal, self._tenant = catalogue, removal, catalogue.tenant
        self.rules = referential(catalogue.tenant)
        self._day = timezone.localdate().isoformat()
        self._load = find_load(self._tenant, removal.load) if removal.load else None
        self.cancelled_by = cancelled_loads(self._tenant).get(removal.load) if self._load else None
        chosen = () if self.cancelled_by else chosen_keys(catalogue, removal)
        self.keys, self._excess = _with_content(catalogue, chosen)
        self.chosen = KeySet(catalogue, () if self._excess else chosen)
        self.branch = branch_of(self.keys)
        self.content = KeySet(catalogue, (key for key in self.keys if key not in self.chosen))
        self.effects = EffectsService(catalogue, self.rules, self._day).of_removal(self.branch)
        self.digest = PlanDigest(self._digest)

    def _digest(self) -> str:
        objections = [str(objection) for objection in (*self.refusals, *self.doubts)]
        return digest_of(list(self.keys), objections, self.effects.digest)

    @cached_property
    def loads(self) -> list[LoadRange]:
        """Those that brought the units."""
        loads = Load.objects.filter(tenant=self._tenant).order_by("first_key").rows(LoadRange)
        return [
            load for load in loads if load.last_key <= self.catalogue.last_key and self.keys.count_within(load.keys)
        ]

    def emptied_loads(self) -> list[str]:
        """Those of which every unit would have been removed, now or earlier."""
        emptied = []
        for load in self.loads:
            stored = self.catalogue.units.filter(key__range=load.keys)
            if self.keys.count_within(load.keys) == stored.count() and not self._destroyed_from(load.keys):
                emptied.append(load.operation_id)
        return emptied

    @cached_property
    def refusals(self) -> list[Objection]:
        """With any, nothing is removed."""
        if earlier := self.cancelled_by:
            when = f"le {timezone.localtime(moment(earlier.updated)):%d/%m/%Y}, par {earlier.author}"
            return [Objection(f"Ce chargement est déjà annulé ({when}) : il n’y a plus rien à faire.")]
        if self.removal.load and not self._load:
            return [Objection("Cette opération n’a chargé aucune unité ici : il n’y a rien à annuler.")]
        if self._load and self._load.last_key < self._load.first_key:
            return [Objection("Ce chargement n’a fait qu’ajouter des objets à des unités : cela ne s’annule pas.")]
        if self._excess:
            return [Objection(f"{self._excess} Supprimez ces unités branche par branche, ou faites relever la limite.")]
        if not self._load and not self.keys:
            return [Objection("Aucune de ces unités n’existe encore : il n’y a rien à supprimer.")]
        return [
            *self._holds(),
            *self._withdrawals(),
            *self._waiting_request(),
            *self._destructions(),
            *self._bordereaux(),
            *self._transfers(),
            *self._agreements(),
            *self._dependants(),
            *self._contracts(),
        ]

    @cached_property
    def doubts(self) -> list[Objection]:
        """Signs that these are real archives. With any, the removal must be confirmed expressly."""
        if self.refusals:
            return []
        load_ids = [load.operation_id for load in self.loads]
        loaded = {
            load_id: updated
            for batch in batches(load_ids)
            for load_id, updated in Operation.objects.filter(id__in=batch).values_list("id", "updated")
        }
        frozen = frozen_ancestors(self.catalogue, self.chosen, self.rules, self._day)
        return [
            *self._cancelled_bordereaux(),
            *self._corrections(),
            *self._age(loaded),
            *_about(frozen, "unité qui les contient est gelée", "unités qui les contiennent sont gelées"),
            *self._failed_requests(min(loaded.values())),
        ]

    def _within(self, spans: list[tuple[int, int]]) -> KeySet:
        keys = (key for first, last in spans for key in range(first, last + 1) if key in self.keys)
        return KeySet(self.catalogue, keys)

    def _holds(self) -> Iterator[Objection]:
        for rule_id, keys in sorted(self.effects.frozen.items()):
            title = self.rules[rule_id].title if rule_id in self.rules else rule_id
            hold = f"Levez d’abord le gel « {shortened(title)} »."
            yield from _about(keys, "unité est gelée", "unités sont gelées", hold)

    def _withdrawals(self) -> Iterator[Objection]:
        if (keys := self.effects.withdrawn) and (first := withdrawal_over(self.catalogue, min(keys))):
            advice = f"Levez d’abord le retrait de « {shortened(first.title)} » (motif : {shortened(first.reason)})."
            yield from _about(
                keys, "unité est retirée des éliminations", "unités sont retirées des éliminations", advice
            )

    def _waiting_request(self) -> Iterator[Objection]:
        if request := waiting_request(self._tenant):
            yield Objection(
                f"Une demande qui peut garder des unités attend son tour ({request_name(request)}). "
                "Recommencez quand elle sera terminée."
            )

    def _destroyed_from(self, span: tuple[int, int]) -> int:
        return self.catalogue.destroyed_units.filter(unit__range=span).count()

    def _destructions(self) -> Iterator[Objection]:
        if not self._load:
            return
        span = self._load.first_key, self._load.last_key
        if transferred := self.catalogue.records(transferred=True).filter(unit__range=span).count():
            gone = counted(
                transferred, "unité de ce chargement a été versée", "unités de ce chargement ont été versées"
            )
            yield Objection(f"{gone} : son entrée reste au registre.")
        if count := self._destroyed_from(span) - transferred:
            gone = counted(count, "unité de ce chargement a été éliminée", "unités de ce chargement ont été éliminées")
            yield Objection(f"{gone}, sur bordereau ou par l’API : son entrée reste au registre.")

    def _bordereaux(self) -> Iterator[Objection]:
        for bordereau in Bordereau.objects.filter(tenant=self._tenant).defer("lines").order_by("id").iterator(1):
            name, lines = f"le bordereau n° {bordereau.number}", bordereau.members
            if bordereau.is_open:
                advice = "Annulez d’abord ce bordereau."
            elif bordereau.stage == Bordereau.Stage.DONE:
                advice = "Ce qu’une élimination a épargné ne peut sortir que par un nouveau bordereau."
            else:
                # Cancelling a bordereau does not take back the State's refusal.
                lines = [lines[number - 1] for number in bordereau.visa.get("refused", ())]
                advice = "Son visa en a refusé l’élimination : seul un nouveau visa peut la permettre."
            listed = [key for line in lines for key in line if key in self.keys]
            yield from _about(listed, f"unité figure sur {name}", f"unités figurent sur {name}", advice)

    def _cancelled_bordereaux(self) -> Iterator[Objection]:
        """A visa that refuses every line is recorded as a cancellation, which only its reason tells from another."""
        cancelled = Bordereau.objects.filter(tenant=self._tenant, stage=Bordereau.Stage.CANCELLED)
        for bordereau in cancelled.defer("lines").order_by("id").iterator(1):
            name = f"le bordereau n° {bordereau.number}, annulé depuis"
            listed = [key for line in bordereau.members for key in line if key in self.keys]
            advice = "Si son visa a été refusé, seul un nouveau visa peut permettre l’élimination."
            yield from _about(listed, f"unité a figuré sur {name}", f"unités ont figuré sur {name}", advice)

    def _transfers(self) -> Iterator[Objection]:
        for transfer in Transfer.objects.filter(tenant=self._tenant).still_open().defer("lines").order_by("id"):
            name = f"le versement n° {transfer.number}"
            listed = [key for line in transfer.members for key in line if key in self.keys]
            advice = "Annulez d’abord ce versement."
            yield from _about(listed, f"unité figure sur {name}", f"unités figurent sur {name}", advice)

    def _agreements(self) -> Iterator[Objection]:
        listed = [key for line in reserving_lines(self._tenant) for key in line.members if key in self.keys]
        state = "l’accord du service producteur, ou ne"
        advice = "Il faut d’abord clore la demande d’accord, et lever les lignes qu’elle retient."
        yield from _about(
            listed, f"unité attend {state} l’a pas obtenu", f"unités attendent {state} l’ont pas obtenu", advice
        )

    def _dependants(self) -> Iterator[Objection]:
        if self.content and not self.removal.load and not self.removal.with_content:
            advice = "Demandez à supprimer aussi le contenu, ou reclassez-le d’abord."
            yield from _about(self.content, "unité est classée dessous", "unités sont classées dessous", advice)
            return
        others = [load.keys for load in self.loads if not self.chosen.count_within(load.keys)]
        later = self._within(others)
        yield from _about(
            later,
            "unité d’un autre chargement est classée dessous",
            "unités d’autres chargements sont classées dessous",
            "Reclassez ou supprimez d’abord ce contenu.",
        )
        parents = zip(self.branch.keys, self.branch.graph.parents, strict=True)
        shared = {key for key, above in parents if key not in self.chosen and min(above) < 0}
        yield from _about(
            [key for key in shared if key not in later],
            "unité du contenu est aussi classée ailleurs",
            "unités du contenu sont aussi classées ailleurs",
            "Détachez d’abord ce contenu.",
        )

    def _contracts(self) -> Iterator[Objection]:
        """Loaded again under new ids, a branch that a contract excludes would no longer be."""
        for kind, label, fields in _CONTRACTS:
            for identifier, contract in store.records(kind, self._tenant).items():
                values = [contract[name] for name in fields if contract.get(name)]
                guids = {guid for value in values for guid in ([value] if isinstance(value, str) else value)}
                keys = [key for key in keys_by_guid(self.catalogue, guids).values() if key in self.keys]
                name = f"par le contrat {label} « {shortened(identifier)} »"
                advice = "Modifiez d’abord ce contrat."
                yield from _about(keys, f"unité est désignée {name}", f"unités sont désignées {name}", advice)

    def _corrections(self) -> Iterator[Objection]:
        corrected, sorted_out = set(), set()
        for batch in batches(self.keys):
            for change in Change.objects.among("unit", batch).rows(_ChangedParts):
                after = orjson.loads(change.after)
                # A hold that was placed and lifted corrects nothing, and its lifting was confirmed then.
                is_hold = after.keys() == {"management"} and after["management"].keys() == {Category.HOLD.value}
                if not is_hold:
                    corrected.add(change.unit)
            sorted_out.update(Unit.objects.with_keys(batch).with_text_in_description(SORTING).column("key"))
        yield from _about(sorted_out, "unité a fait l’objet d’un tri", "unités ont fait l’objet d’un tri")
        yield from _about(
            corrected - sorted_out,
            "unité a été corrigée depuis son entrée",
            "unités ont été corrigées depuis leur entrée",
        )

    def _age(self, loaded: dict[str, str]) -> Iterator[Objection]:
        limit = stamp(datetime.now(UTC) - RECENT)
        spans = [load.keys for load in self.loads if loaded[load.operation_id] < limit]
        old = self._within(spans)
        since = f"depuis plus de {RECENT.days} jours"
        yield from _about(old, f"unité est enregistrée {since}", f"unités sont enregistrées {since}")

    def _failed_requests(self, since: str) -> Iterator[Objection]:
        failures = failed_requests(self._tenant, since)
        if failures.total:
            count = counted(failures.total, "demande a échoué, qui pouvait", "demandes ont échoué, qui pouvaient")
            names = enumeration([request_name(request) for request in islice(failures.operations(), NAMED)])
            yield Objection(f"Depuis leur entrée, {count} garder des unités : {names}.")
