from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import orjson
from django.utils import timezone

from units.anomalies.causes import Diagnosis, DiagnosisReader
from units.anomalies.finding import Anomalies, Anomaly
from units.domain.ends import is_date
from units.operations.indexing import indexed_catalogue
from units.store.cotes import cotes_of
from units.ui.anomalies import finding_text
from vitamadmin.core.batches import key_pieces
from vitamadmin.tenants.commands import TenantCommand


class Command(TenantCommand):
    help = "Écrit les anomalies du jour en JSON, une ligne par unité et par type d’anomalie."

    def run(self, **options: Any) -> None:
        anomalies = Anomalies(indexed_catalogue(self.tenant.number), timezone.localdate().isoformat())
        for kind in Anomaly:
            write = partial(_lines, anomalies, kind, DiagnosisReader(anomalies, kind))
            self.print_bytes(self.on_two_cores(key_pieces(anomalies.units(kind)), write))


def _lines(anomalies: Anomalies, kind: Anomaly, read: DiagnosisReader, keys: Sequence[int]) -> Iterator[bytes]:
    cotes = cotes_of(keys)
    for diagnosis in read(keys):
        node = diagnosis.node
        line = {"unit": node.id, "kind": kind.value, "title": node.title, "cote": cotes.get(node.key, "")}
        line |= {"agency": node.agency, "message": finding_text(diagnosis, anomalies.rules)}
        yield orjson.dumps(line | _details(diagnosis), option=orjson.OPT_APPEND_NEWLINE)


def _details(diagnosis: Diagnosis) -> dict[str, Any]:
    details: dict[str, Any] = {"correct_on": diagnosis.remedy.id}
    if related := [remark.unit.id for remark in diagnosis.remarks if remark.unit]:
        details["related"] = related
    if diagnosis.contradictions:
        details["contradictions"] = [
            {"kind": found.kind.value, "rule": found.rule_id}
            | {"start": _date(found.start), "end": _date(found.end), "own_end": _date(found.own_end)}
            for found in diagnosis.contradictions
        ]
    if override := diagnosis.override:
        details["override"] = {"reason": override.reason, "author": override.author, "date": override.day}
    return details


def _date(end: str) -> str | None:
    return end if end and is_date(end) else None
