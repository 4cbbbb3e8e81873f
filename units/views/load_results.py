"""The result of a check, as a draft: its author's alone, and soon gone.

Its first line is the summary. Each of the others is a fault or, if there is none, a unit.
"""

import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from io import SEEK_END
from itertools import chain, islice
from typing import BinaryIO, cast

import orjson
from django.conf import settings

from rules.domain.entries import FINAL_ACTIONS
from units.domain.faults import Problem
from units.domain.flags import CONTRADICTION_LABELS, FlagKind
from units.effects.loads import Forecast, LoadEffects
from units.operations.load_preview import (
    TOTALS,
    earlier_load,
    effects_of_load,
    file_digest,
    load_digest,
    load_inputs,
    source_digest,
)
from units.operations.loading import WORKFLOWS, check_units
from units.planning.outcome import contradiction_notices, summary
from units.planning.plan import LoadPlan
from units.search.choices import producers_of
from units.store.catalogue import catalogue_of
from units.ui.contradictions import statement
from units.ui.updates import affected_units, corrected_lines, effects_summary
from units.ui.wording import Rules
from units.views.findings import Json
from units.views.load_wizard import options_of
from vitamadmin.logbook.drafts import Drafts
from vitamadmin.referentials import store
from vitamadmin.web.jobs.deferring import BYTES_A_ROW, defer, is_long, report_progress
from vitamadmin.web.wizard import Visit

NAMED = 10
# Time enough for a browser to go from a job's page to its result.
FRESH_SECONDS = 15


class CheckResult:
    """Raises FileNotFoundError for a draft that has expired, or that is the check of another file."""

    def __init__(self, visit: Visit, draft: str) -> None:
        self._visit, self.id = visit, draft
        self.head = next(self._read())
        if self.head.get("of") != visit.id:
            raise FileNotFoundError(draft)

    @classmethod
    def current(cls, visit: Visit, draft: str) -> "CheckResult":
        """This one while it is still true. Else the file is checked again.

        A form does not wait for a long check: the load that it confirms compares its own plan with the one shown.
        A long check that has just ended stands too, or a busy tenant would start it again for ever.
        """
        is_sent, is_slow = visit.request.method == "POST", _is_slow_to_check(visit)
        if draft:
            result = cls(visit, draft)
            stands = is_slow and (is_sent or time.time() - result.head.get("ended", 0) < FRESH_SECONDS)
            if stands or result.head["inputs"] == load_inputs(visit.request.tenant.number):
                return result
        if is_slow and not is_sent:
            defer("Contrôle du fichier à charger")
        return cls(visit, _check(visit))

    def rows(self) -> Iterator[Json]:
        return islice(self._read(), 1, 1 + self.head["count"] if "effects" in self.head else None)

    def corrections(self) -> Iterator[Json]:
        """For an update: the stored units that it corrects, then those on which that has an effect."""
        return islice(self._read(), 1 + self.head["count"], None)

    def _read(self) -> Iterator[Json]:
        with _drafts(self._visit).open(self.id) as lines:
            yield from map(orjson.loads, lines)


def _drafts(visit: Visit) -> Drafts:
    return Drafts("unit-check", visit.request.actor, visit.request.tenant.number)


def _is_slow_to_check(visit: Visit) -> bool:
    """One line of an update can bear on a whole branch."""
    with visit.shelf.open(visit.progress) as file:
        rows = file.seek(0, SEEK_END) // BYTES_A_ROW
    stored = catalogue_of(visit.request.tenant.number).unit_count if visit.progress.choices.get("update") else 0
    return is_long(rows + stored)


def _check(visit: Visit) -> str:
    tenant, options = visit.request.tenant.number, options_of(visit.progress)
    inputs = load_inputs(tenant)
    with (
        visit.shelf.open(visit.progress) as file,
        check_units(visit.request.actor, tenant, file, watcher=report_progress, **options) as plan,
        tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as lines,
    ):
        head = summary(plan, WORKFLOWS[options["workflow"]]) | {"of": visit.id, "inputs": inputs}
        head["problems"].pop(Problem.OPEN_QUESTION, None)
        head["earlier"] = earlier = earlier_load(tenant, source_digest(file_digest(file), plan))
        rows: Iterable[Json] = (fault.document() for fault in plan.faults if fault.problem is not Problem.OPEN_QUESTION)
        if not plan.faults:
            report_progress("Calcul des échéances")
            effects = effects_of_load(tenant, plan)
            head |= _outlook(tenant, plan, effects)
            head["digest"] = load_digest(lambda: inputs, plan, lambda: effects, earlier).plan()
            rows = (_worded(forecast, plan.rules) for forecast in effects.forecasts())
            if plan.corrections:
                head["effects"] = effects_summary(plan, effects)
                rows = chain(rows, corrected_lines(plan), affected_units(plan, effects))
        head["earlier"] = earlier and earlier._asdict()
        head["ended"] = time.time()
        lines.writelines(orjson.dumps(item) + b"\n" for item in chain([head], rows))
        lines.seek(0)
        return _drafts(visit).add(cast("BinaryIO", lines))


def _outlook(tenant: int, plan: LoadPlan, effects: LoadEffects) -> Json:
    known = {*producers_of(tenant), *store.names("agencies", tenant)}
    counts = Counter(filter(None, plan.graph.agencies))
    # A new producer may be a slip, so those come first.
    producers = sorted(counts, key=lambda code: (code in known, -counts[code]))
    rules = (
        {
            "id": entry.rule.id,
            "title": entry.rule.title,
            "kind": entry.rule.category.short_label,
            "duration": entry.rule.duration_label,
            "action": FINAL_ACTIONS.get(entry.note.final_action, ""),
        }
        for entry in plan.new_rules
    )
    return {
        "today": {name: getattr(effects.totals, name) for name in TOTALS},
        "contradictions": contradiction_notices(effects.contradicted),
        "parents": [{"id": node.id, "title": node.title} for node in plan.stored_parents[:NAMED]],
        "other_parents": len(plan.stored_parents[NAMED:]),
        "roots": sum(not parents for parents in plan.graph.parents),
        "producers": [{"code": code, "count": counts[code], "is_new": code not in known} for code in producers[:100]],
        "other_producers": len(producers[100:]),
        "new_rules": list(rules),
        "paper": effects.paper.text if effects.paper.is_known else "",
        "stored_cotes": len(effects.with_stored_cote),
    }


def _worded(forecast: Forecast, rules: Rules) -> Json:
    """Each contradiction as its label and its statement."""
    contradictions = [(found.kind.label, statement(found, rules)) for found in forecast.contradictions]
    if forecast.shares_cote:
        shared = "Une autre unité, du fichier ou déjà enregistrée, a la même cote."
        contradictions.append((CONTRADICTION_LABELS[FlagKind.SHARED_COTE], shared))
    typology = rules[forecast.typology].title if forecast.typology in rules else ""
    return forecast._asdict() | {"contradictions": contradictions, "paper": forecast.paper.text, "typology": typology}
