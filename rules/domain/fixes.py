"""What to propose for a cell that was refused. A proposal is only ever shown, never applied."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from rules.domain.entries import COLUMNS, DURATION, MEASUREMENT
from rules.domain.lengths import LONGEST
from rules.domain.rule import UNLIMITED, Category, Duration, Measurement
from vitamadmin.core.french import counted, enumeration, shortened
from vitamadmin.core.tables import Header, suggest
from vitamadmin.core.tables.values import comparable

_TYPES = {name: item.value for item in Category for name in (item.value, item.label, item.short_label)}
_MEASUREMENTS = {
    name: item.value
    for item, names in {
        Measurement.YEAR: ("an", "ans", "année"),
        Measurement.MONTH: ("mois",),
        Measurement.DAY: ("jour",),
        Measurement.SECOND: ("seconde",),
    }.items()
    for name in (item.value, *names)
}
_ENDLESS = dict.fromkeys((UNLIMITED, "illimitée", "permanent", "définitive", "infini"), UNLIMITED)
_WITH_UNIT = re.compile(r"([0-9]{1,9})\s*([^\W\d_]+)")
_FRACTION = re.compile(r"[0-9]*[.,][0-9]+")


def _meant(value: str, names: Mapping[str, str]) -> str:
    return names.get(suggest(value, names) or "", "")


def _proposal(value: str, names: Mapping[str, str], otherwise: str) -> str:
    meant = _meant(value, names)
    return f"{shortened(value)} : " + (f"vouliez-vous dire {meant} ?" if meant else otherwise)


@lru_cache(maxsize=256)
def for_type(value: str) -> str:
    return _proposal(value, _TYPES, f"type inconnu. Choisissez {enumeration(list(Category), 'ou')}.")


@lru_cache(maxsize=256)
def for_measurement(value: str) -> str:
    return _proposal(value, _MEASUREMENTS, "unité inconnue. Choisissez YEAR, MONTH ou DAY.")


@lru_cache(maxsize=256)
def for_duration(value: str) -> str:
    if (match := _WITH_UNIT.fullmatch(value)) and (unit := _meant(match[2], _MEASUREMENTS)):
        return f"{shortened(value)} : écrivez {match[1]} dans {DURATION} et {unit} dans {MEASUREMENT}."
    if _FRACTION.fullmatch(value):
        return (
            f"{shortened(value)} : écrivez un nombre entier, sans virgule ni point, "
            "au besoin dans une unité plus petite (18 MONTH pour un an et demi)."
        )
    return _proposal(value, _ENDLESS, f"écrivez un nombre entier positif ou nul, ou {UNLIMITED}.")


def for_missing(columns: Sequence[str], category: Category | None) -> str:
    fix = f"Renseignez {enumeration(columns)}."
    if category is Category.HOLD and {DURATION, MEASUREMENT} & set(columns):
        return f"{fix} Pour un gel sans durée fixe, laissez vides à la fois {DURATION} et {MEASUREMENT}."
    return fix


def for_duplicate(rule_id: str, first: int, line: int) -> str:
    return f"{shortened(rule_id)} figure aux lignes {first} et {line} : supprimez l’une, ou changez son identifiant."


def for_too_long(duration: Duration) -> str:
    longest = Duration(LONGEST[duration.measurement], duration.measurement)
    return f"La durée ne peut pas dépasser {longest.label}. Pour une durée sans fin, écrivez {UNLIMITED}."


def for_minimum(duration: Duration, category: Category, minimum: Duration) -> str:
    return f"{duration.label} : votre service exige au moins {minimum.label} pour le type « {category.label} »."


def for_stray(values: Sequence[str]) -> str:
    return (
        f"La ligne a plus de cellules que l’en-tête (« {shortened(values[0], 40)} » est en trop). "
        "Videz la cellule en trop, ou encadrez de guillemets le texte qui contient le séparateur."
    )


def for_short(cells: int, columns: int) -> str:
    return (
        f"La ligne a {counted(cells, 'cellule')} pour {columns} colonnes : "
        "un séparateur oublié a pu décaler les dernières."
    )


def for_misplaced(header: Header) -> str:
    return (
        f"Cette règle est au-dessus de l’en-tête. Remontez l’en-tête (ligne {header.number}) avant la première règle."
    )


def for_header(header: Header) -> str:
    if any(all(comparable(name) in comparable(cell) for name in COLUMNS) for cell in header.unknown):
        return (
            "Les six colonnes sont réunies dans une seule : le tableur a ouvert le fichier CSV sans reconnaître son "
            "séparateur. Envoyez le fichier d’origine, ou séparez les colonnes (« Données › Convertir » dans Excel, "
            "« Données › Texte en colonnes » dans LibreOffice)."
        )
    if not header.columns and not any(suggest(name, COLUMNS) for name in header.unknown[:10]):
        return f"Aucune ligne d’en-tête n’a été trouvée. Elle doit nommer les colonnes {enumeration(COLUMNS)}."
    parts = [f"L’en-tête (ligne {header.number}) est à corriger."]
    missing = list(header.missing)
    for name in header.unknown[:10]:
        if meant := suggest(name, missing):
            missing.remove(meant)
            parts.append(f"{shortened(name)} : vouliez-vous dire {meant} ?")
        else:
            parts.append(f"Supprimez la colonne inconnue « {shortened(name)} ».")
    parts += [f"Ajoutez la colonne {name}." for name in missing]
    parts += [f"Ne gardez qu’une colonne {name}." for name in header.repeated]
    return " ".join(parts)
