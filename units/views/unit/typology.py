"""What the tableau de gestion says of a unit: its typology, where its dates come from, its Tri, its contradictions."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from django.urls import reverse

from rules.domain.entries import NO_NOTE, TRI, Alternative, Note, RuleEntry, Trigger
from rules.domain.typologies import typology_of
from units.domain.contradictions import Contradiction, ContradictionKind
from units.domain.description import FINAL_ACTIONS, Content
from units.domain.ends import HORIZON, end_label, is_date
from units.domain.events import CLOSURE, EVENT, awaited_event, event_date, latest_date, start_date
from units.domain.inheritance import ACCESS, APPRAISAL, SLOTS
from units.domain.own_facts import OwnFacts
from units.domain.situations import Situations
from units.domain.typologies import STORAGE, access_choice, typology_id
from units.ui.contradictions import REMEDIES, statement
from units.ui.description import field_lines
from units.ui.wording import rule_label
from units.views.unit.rules import RuleLine, UnitRules
from vitamadmin.core.french import day

# A unit may have a thousand parents, each with its DUA.
SHOWN = 4
_FROM = {Trigger.BIRTH.value: "de la naissance", Trigger.DEATH.value: "du décès"}


class Link(NamedTuple):
    label: str
    url: str


class StartOrigin(NamedTuple):
    line: RuleLine
    text: str
    # To record the event that the rule waits for.
    link: Link | None = None


class ShownContradiction(NamedTuple):
    label: str
    statement: str
    remedy: str
    is_overridden: bool
    # That of a Tri, word for word.
    criterion: str
    links: list[Link]


class UnitTypology:
    """Contradictions are those that stand on `day`."""

    def __init__(self, unit_rules: UnitRules, content: Content, notes: Mapping[str, Note], day: str) -> None:
        self._unit_rules, self._content, self.notes = unit_rules, content, notes
        node = unit_rules.node
        facts = OwnFacts.of(content).under(node.management)
        situations = Situations(unit_rules.calendar, day, notes)
        self._standing = situations.of(node.agency, node.inherited, facts._replace(override=None)).contradictions
        self.situation = situations.of(node.agency, node.inherited, facts)
        self.sorting, self.override = facts.sorting, facts.override
        self.events = field_lines(EVENT, content.get(EVENT))

    @cached_property
    def duas(self) -> list[tuple[RuleLine, Note]]:
        """Those that apply and of which the tableau says something, the unit's own typology first."""
        applied = typology_id(self._content)
        lines = {line.entry.name: line for line in self._unit_rules.applying(APPRAISAL) if line.rule}
        noted = [name for name in lines if name == applied or self.notes.get(name)]
        noted.sort(key=lambda name: name != applied)
        return [(lines[name], self.notes.get(name, NO_NOTE)) for name in noted[:SHOWN]]

    @cached_property
    def starts(self) -> list[StartOrigin]:
        return [
            self._start(line, note)
            for slot in (APPRAISAL, ACCESS, SLOTS[STORAGE])
            for line in self._unit_rules.applying(slot)[:SHOWN]
            if line.rule and ((note := self.notes.get(line.entry.name, NO_NOTE)).trigger_kind or self.duas)
        ]

    @property
    def is_shown(self) -> bool:
        return bool(self.duas or self.starts or self.events or self.sorting or self.override)

    @property
    def tri(self) -> str:
        """Empty unless the tableau asks for one, or one was decided."""
        if self.sorting:
            return f"{FINAL_ACTIONS[self.sorting.final_action]}, par décision de tri\xa0: {self.sorting.method}"
        if ContradictionKind.TO_SORT in self.situation.contradiction_kinds:
            return "À trier\xa0: la DUA est échue, et rien n’est décidé."
        if any(note.final_action == TRI for _, note in self.duas):
            return "Le tri se décidera à la fin de la DUA."
        return ""

    @cached_property
    def contradictions(self) -> list[ShownContradiction]:
        """The first few of each kind."""
        return [
            self._shown(found)
            for kind in ContradictionKind
            for found in [found for found in self._standing if found.kind is kind][:SHOWN]
        ]

    @property
    def override_applies(self) -> bool:
        return len(self.situation.contradictions) < len(self._standing)

    @property
    def take_back(self) -> Link:
        return self._action("Ne plus passer outre", "ne-plus-passer-outre")

    @property
    def access_choice(self) -> str:
        """Why one of the two delays of L213-2 applies, if the unit's typology has two and declared it."""
        if not typology_id(self._content):
            return ""
        rules = self._unit_rules.rules
        entries = {name: RuleEntry(rule, self.notes.get(name, NO_NOTE)) for name, rule in rules.items()}
        typology = typology_of(entries, typology_id(self._content))
        choice = access_choice(typology, self._content) if typology else None
        if not (typology and typology.access and choice and choice.loser):
            return ""
        declared = [(line.entry.name, line.entry.start) for line in self._unit_rules.applying(ACCESS) if line.is_own]
        if (choice.winner.rule.id, start_date(choice.winner.note, self._content)) not in declared:
            return ""
        first = typology.access
        if first.note.alternative == Alternative.IF_UNDATED:
            state = "connue" if choice.winner is first else "inconnue"
            why = f"la date {self._from(first.note)} est {state}"
        elif is_date(self._end(choice.loser)):
            why = "l’autre délai ne serait pas plus bref" if choice.winner is first else "ce délai est le plus bref"
        else:
            why = "l’autre délai ne peut pas être daté"
        return f"Retenu\xa0: {self._delay(choice.winner)}, car {why}. Écarté\xa0: {self._delay(choice.loser)}."

    def _delay(self, entry: RuleEntry) -> str:
        end = self._end(entry)
        until = f"qui prend fin le {end_label(end)}" if is_date(end) else "sans date de fin connue"
        return f"{rule_label(entry.rule.id, self._unit_rules.rules)} à compter {self._from(entry.note)}, {until}"

    def _end(self, entry: RuleEntry) -> str:
        start = start_date(entry.note, self._content)
        return self._unit_rules.calendar.computed(entry.rule.id, start if start < HORIZON else "")

    def _from(self, note: Note) -> str:
        """What follows « à compter »."""
        if note.trigger_kind == Trigger.EVENT:
            return f"de l’événement «\xa0{note.event}\xa0»"
        if note.trigger_kind == Trigger.YEAR_END:
            return "de la fin de l’année de clôture"
        if note.trigger_kind == Trigger.CLOSURE:
            is_from_dates = latest_date(self._content) and not event_date(self._content, CLOSURE)
            return "de la date la plus récente de l’unité" if is_from_dates else "de la clôture"
        return _FROM[note.trigger_kind]

    def _start(self, line: RuleLine, note: Note) -> StartOrigin:
        start = line.entry.start
        planned = f" Le tableau compte à partir {self._from(note)}." if note.trigger_kind else ""
        if not line.is_own:
            given = f"à compter du {day(start)}, date héritée" if start else "héritée sans date de début"
            return StartOrigin(line, f"{given}.{planned}")
        due = start_date(note, self._content)
        if start and start == due:
            return StartOrigin(line, f"à compter {self._from(note)}, le {day(start)}.")
        if start:
            return StartOrigin(line, f"à compter du {day(start)}, date saisie à la main.{planned}")
        if due or not note.trigger_kind:
            return StartOrigin(line, f"aucune date de début n’est saisie.{planned}")
        if (name := awaited_event(note)) == CLOSURE:
            return StartOrigin(line, "en attente de la clôture.", self._action("Clore", "clore"))
        link = self._action("Enregistrer cet événement", "evenement", event=name)
        return StartOrigin(line, f"en attente de l’événement «\xa0{name}\xa0».", link)

    def _shown(self, found: Contradiction) -> ShownContradiction:
        return ShownContradiction(
            label=found.kind.label,
            statement=statement(found, self._unit_rules.rules),
            remedy=REMEDIES[found.kind],
            is_overridden=found not in self.situation.contradictions,
            criterion=self.notes[found.rule_id].conditions if found.kind is ContradictionKind.TO_SORT else "",
            links=list(self._remedies(found)),
        )

    def _remedies(self, found: Contradiction) -> Iterator[Link]:
        if found.kind is ContradictionKind.TO_SORT:
            query = {"typologie": found.rule_id, "unite": self._unit_rules.node.id}
            yield Link("Décider du tri", reverse("units:sorting-decision", query=query))
            return
        rule_id = typology_id(self._content) if found.kind is ContradictionKind.EARLY_ACCESS else found.rule_id
        yield self._action("Appliquer la typologie", "typologie", typology=rule_id, overwrite="1")
        if found.kind.stops_disposal:
            yield self._action("Passer outre", "passer-outre")

    def _action(self, label: str, action: str, **preselected: str) -> Link:
        query = {"action": action, "unite": self._unit_rules.node.id, **preselected}
        return Link(label, reverse("units:correct-many", query=query))
