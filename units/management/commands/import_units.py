from argparse import ArgumentTypeError
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import orjson
from django.core.management.base import CommandParser
from django.utils import timezone

from units.domain.description import LEVELS
from units.domain.ends import end_label, is_date
from units.domain.entries import MODES, date_fault, mode_named, status_named
from units.domain.inheritance import KEEP
from units.effects.loads import Forecast
from units.operations.load_preview import earlier_load, effects_of_load, file_digest, source_digest
from units.operations.loading import WORKFLOWS, check_units, faults_of, load_units
from units.planning.outcome import DEFAULT_WORKFLOW, contradiction_notices, summary
from units.ui.updates import affected_units, corrected_lines
from vitamadmin.core.french import counted, enumeration, number
from vitamadmin.core.outcomes import Status
from vitamadmin.core.tables import ENCODINGS
from vitamadmin.core.tables.values import parse_date
from vitamadmin.logbook.terminal import progress_bar
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.commands import TenantCommand

Json = dict[str, Any]
_GIVEN = ("workflow", "agency", "encoding", "contract", "sheet", "under", "update", "create_rules", "level")
_OF_ENTRY = ("entry_date", "legal_status", "entry_mode")
_PRINTED = ("status", "outcome", "count", "updated", "unchanged")
_STATUSES = "« publiques », « privées » ou « publiques et privées »"
_QUESTIONS_TOLD = 20
_HOW_TO_ANSWER = (
    "Corrigez le fichier, ou chargez-le depuis le navigateur pour répondre à ces questions. "
    "S’il ne manque que des règles, l’option --create-rules les crée."
)


def _entry_date(text: str) -> str:
    found = parse_date(text)
    if fault := date_fault(str(found or text), str(timezone.localdate())):
        raise ArgumentTypeError(fault)
    return str(found or text)


def _status(text: str) -> str:
    if not (status := status_named(text)):
        raise ArgumentTypeError(f"choisissez {_STATUSES}.")
    return status


def _mode(text: str) -> str:
    if not (mode := mode_named(text)):
        raise ArgumentTypeError(f"choisissez {enumeration(MODES, 'ou')}.")
    return mode


class Command(TenantCommand):
    help = (
        "Charge un paquet SEDA ou son bordereau, un inventaire, un instrument de recherche EAD, des unités en JSON "
        "ou un tableau ReSIP : tout, ou rien."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path, metavar="FICHIER", help="le fichier, reconnu à son contenu")
        parser.add_argument("--workflow", type=str.upper, choices=WORKFLOWS, default=DEFAULT_WORKFLOW)
        parser.add_argument(
            "--agency", default="", metavar="ID", help="le service producteur, si le fichier n’en a pas"
        )
        parser.add_argument(
            "--level", choices=LEVELS, default="", help="le niveau de description des unités SEDA qui n’en ont pas"
        )
        parser.add_argument("--contract", default="", metavar="ID", help="le contrat d’entrée, hors bordereau SEDA")
        parser.add_argument(
            "--encoding", choices=ENCODINGS, default="", help="l’encodage d’un tableau, s’il est mal reconnu"
        )
        parser.add_argument("--sheet", default="", metavar="FEUILLE", help="la feuille d’un classeur")
        parser.add_argument(
            "--under", default="", metavar="UNITÉ", help="l’identifiant ou la cote de l’unité sous laquelle classer"
        )
        parser.add_argument(
            "--update", action="store_true", help="une ligne d’inventaire dont la cote existe corrige cette unité"
        )
        parser.add_argument(
            "--create-rules", action="store_true", help="crée les règles des durées que le référentiel n’a pas"
        )
        entry = parser.add_argument_group("entrée au registre (par défaut, ce que dit un bordereau SEDA)")
        entry.add_argument("--entry-date", type=_entry_date, metavar="DATE", help="la date réelle d’entrée")
        entry.add_argument("--legal-status", type=_status, metavar="STATUT", help=_STATUSES)
        entry.add_argument("--entry-mode", type=_mode, metavar="MODE", help=enumeration(MODES, "ou"))
        parser.add_argument("--reason", default="", help="le motif, inscrit au journal")
        parser.add_argument(
            "--check", action="store_true", help="contrôle et donne les échéances, sans rien enregistrer"
        )

    def run(self, **options: Any) -> None:
        path, tenant = options["file"], self.tenant.number
        given = {name: options[name] for name in _GIVEN} | {name: options[name] or "" for name in _OF_ENTRY}
        with self.opened(path) as file, ExitStack() as stack:
            lists: dict[str, Iterable[Json]]
            with progress_bar() as watcher:
                if options["check"]:
                    plan = stack.enter_context(check_units(OPERATOR, tenant, file, watcher=watcher, **given))
                    guid, result = None, summary(plan, WORKFLOWS[options["workflow"]])
                    if earlier := earlier_load(tenant, source_digest(file_digest(file), plan)):
                        result["notices"].append(earlier.notice)
                    forecasts: Iterable[Json] = ()
                    update: dict[str, Iterable[Json]] = {}
                    if not plan.faults:
                        effects = effects_of_load(tenant, plan)
                        result["contradictions"] = contradiction_notices(effects.contradicted)
                        forecasts = map(_forecast, effects.forecasts())
                        if plan.corrections:
                            update = {"corrections": corrected_lines(plan), "effects": affected_units(plan, effects)}
                    lists = {"errors": (fault.document() for fault in plan.faults), "units": forecasts} | update
                else:
                    operation = load_units(
                        OPERATOR, tenant, file, filename=path.name, reason=options["reason"], watcher=watcher, **given
                    )
                    ending = {"status": operation.status, "outcome": operation.events[-1]["outDetail"], "count": 0}
                    guid, result, lists = operation.id, ending | operation.result, {"errors": faults_of(operation)}
            if "questions" in result:
                lists["questions"] = result["questions"]
            head = {"operation": guid} | {name: result[name] for name in _PRINTED if name in result}
            self.print_bytes(_streamed(head, lists))
        self.tell(result, stored=guid is not None)
        self.exit_with(Status(result["status"]))

    def tell(self, result: Json, *, stored: bool) -> None:
        status = Status(result["status"])
        if "cause" in result:
            self.say(f"{status.label} : rien n’a été enregistré. {result['cause']}")
            return
        if status.succeeded:
            done = "chargée" if stored else "contrôlée"
            outcome = counted(result["count"], f"unité {done}", f"unités {done}s")
            if "updated" in result:
                corrected = (
                    ("unité corrigée", "unités corrigées") if stored else ("unité à corriger", "unités à corriger")
                )
                outcome += f", {counted(result['updated'], *corrected)}, {number(result['unchanged'])} sans changement"
        else:
            outcome = f"{counted(sum(result['problems'].values()), 'erreur')}, rien n’a été enregistré"
        notices = [*result["notices"], *result.get("contradictions", ())]
        if questions := result.get("questions"):
            notices += [f"Question : {question['text']}" for question in questions[:_QUESTIONS_TOLD]]
            notices.append(_HOW_TO_ANSWER)
        self.say("\n".join([f"{status.label} : {outcome} ({result['format']}).", *notices]))


def _forecast(forecast: Forecast) -> Json:
    document: Json = {"line": forecast.line, "unit": forecast.name, "title": forecast.title}
    for category, end in (("AppraisalRule", forecast.appraisal_end), ("AccessRule", forecast.access_end)):
        document[category] = {"EndDate": end} if is_date(end) else {"EndDate": None, "Reason": end_label(end)}
    document["AppraisalRule"]["FinalAction"] = KEEP if forecast.is_kept_by_default else forecast.final_action or None
    return document


def _streamed(head: Json, lists: dict[str, Iterable[Json]]) -> Iterator[bytes]:
    """One JSON object, whose lists can be too long to hold."""
    yield orjson.dumps(head)[:-1]
    for name, items in lists.items():
        yield b',"%s":[' % name.encode()
        for position, item in enumerate(items):
            yield (b",\n  " if position else b"\n  ") + orjson.dumps(item)
        yield b"]"
    yield b"}\n"
