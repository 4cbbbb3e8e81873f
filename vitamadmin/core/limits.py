"""Ceilings on what a user may send. The operator changes each with VITAMADMIN_LIMIT_<NAME>."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from vitamadmin.core.french import number, size

MB = 1024 * 1024


def variable(name: str) -> str:
    return f"VITAMADMIN_LIMIT_{name.upper()}"


@dataclass(frozen=True, slots=True)
class Limits:
    table_bytes: int = 50 * MB
    table_rows: int = 100_000
    table_columns: int = 16_384
    cell_characters: int = 100_000
    sheet_cells: int = 20_000_000
    workbook_bytes: int = 500 * MB
    xml_text_bytes: int = 10_000_000
    xml_depth: int = 200
    unit_file_bytes: int = 4096 * MB
    manifest_bytes: int = 2048 * MB
    tar_bytes: int = 4096 * MB
    zip_directory_bytes: int = 64 * MB
    evidence_bytes: int = 50 * MB
    profile_bytes: int = 10 * MB
    rng_manifest_bytes: int = 100 * MB
    profile_memory_bytes: int = 2048 * MB
    profile_seconds: int = 300
    hierarchy_depth: int = 1_000
    parents: int = 1_000
    selected_units: int = 2_000_000
    analysed_units: int = 10_000_000
    sorted_units: int = 300_000
    disposed_units: int = 200_000
    queued_operations: int = 100
    account_jobs: int = 4
    body_bytes: int = 10 * MB
    query_depth: int = 32
    page_results: int = 10_000
    answer_bytes: int = 256 * MB

    @classmethod
    def from_environment(cls, environment: Mapping[str, str]) -> "Limits":
        values = {}
        for field in fields(cls):
            if text := environment.get(variable(field.name)):
                if not (text.isascii() and text.isdigit() and int(text)):
                    raise ValueError(f"{variable(field.name)} doit être un entier positif, et non « {text} ».")
                values[field.name] = int(text)
        # The first release had one setting for both, and an operator who gave it expects it to hold.
        if "selected_units" in values:
            values.setdefault("analysed_units", values["selected_units"])
        return cls(**values)

    def exceeded(self, name: str, subject: str, unit: str = "") -> str:
        """The refusal for a limit: `subject` dépasse la limite de 50 Mo (réglage …)."""
        value = getattr(self, name)
        amount = size(value) if name.endswith("_bytes") else f"{number(value)} {unit}".strip()
        return f"{subject} dépasse la limite de {amount} (réglage {variable(name)})."
