"""What the index of contradictions can say of a unit."""

from enum import StrEnum

from units.domain.contradictions import ContradictionKind


class FlagKind(StrEnum):
    """Their order is part of the stored keys: add at the end, and no more than eight."""

    FINAL_ACTION = ContradictionKind.FINAL_ACTION.value
    EARLY_DUA = ContradictionKind.EARLY_DUA.value
    EARLY_ACCESS = ContradictionKind.EARLY_ACCESS.value
    TO_SORT = ContradictionKind.TO_SORT.value
    SHARED_COTE = "cote-en-double"
    # An override sets one of its contradictions aside. That one has no flag of its own kind.
    OVERRIDDEN = "passe-outre"


# The contradictions, under their French names.
CONTRADICTION_LABELS = {kind.value: kind.label for kind in ContradictionKind} | {
    FlagKind.SHARED_COTE.value: "Cote en double"
}
# Those that a unit's rules and description decide, whatever the other units.
JUDGED_KINDS = tuple(kind for kind in FlagKind if kind is not FlagKind.SHARED_COTE)
FLAG_RANKS = {kind.value: rank for rank, kind in enumerate(FlagKind)}
