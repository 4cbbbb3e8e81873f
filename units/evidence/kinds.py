"""Which papers a bordereau takes, and which it should have, at each of its stages."""

from typing import NamedTuple

from units.models import Bordereau, Transfer

AnyBordereau = Bordereau | Transfer


class EvidenceKind(NamedTuple):
    # Stored in the logbook.
    code: str
    label: str
    # As it reads in a sentence.
    name: str


VISA = EvidenceKind("visa", "Visa signé", "le visa signé")
CERTIFICATE = EvidenceKind("certificate", "Certificat de destruction", "le certificat de destruction")
RECEIPT = EvidenceKind("receipt", "Accusé de réception", "l’accusé de réception")
KINDS = {kind.code: kind for kind in (VISA, CERTIFICATE, RECEIPT)}


def accepted_kinds(bordereau: AnyBordereau) -> list[EvidenceKind]:
    """A cancelled bordereau still takes the archives' answer, which may be why it was cancelled."""
    if isinstance(bordereau, Transfer):
        return [RECEIPT]
    return [VISA, CERTIFICATE] if bordereau.stage == Bordereau.Stage.DONE else [VISA]


def expected_kinds(bordereau: AnyBordereau) -> list[EvidenceKind]:
    if isinstance(bordereau, Transfer):
        # An archive system that answers in SEDA signs no paper.
        is_on_paper = bordereau.stage == Transfer.Stage.ACCEPTED and not bordereau.closing["by_reply"]
        return [RECEIPT] if is_on_paper else []
    return accepted_kinds(bordereau) if bordereau.stage in (Bordereau.Stage.VISAED, Bordereau.Stage.DONE) else []
