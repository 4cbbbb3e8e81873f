"""An `ArchiveTransferReply` of SEDA 2: which transfer it answers, whether it accepts it, and the new cotes."""

import hashlib
from collections.abc import Iterator
from datetime import MAXYEAR, MINYEAR, datetime
from typing import IO, NamedTuple

from units.domain.description import COTE
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, XmlError, XmlStream, local_name, root_tag

_NAMESPACE = "{fr:gouv:culture:archivesdefrance:seda:v2."
_NOUN = "fichier de réponse"
_TEXTS = ("Date", "GrantDate", "MessageIdentifier", "MessageRequestIdentifier", "ReplyCode")
_FAILURES = ("KO", "FATAL")


class Reply(NamedTuple):
    identifier: str
    # The MessageIdentifier of the transfer.
    request: str
    code: str
    date: datetime
    # By XML id of unit.
    cotes: dict[str, str]
    # What its first failed event says.
    cause: str
    digest: str

    @property
    def is_acceptance(self) -> bool:
        """A code that is missing or unknown accepts nothing."""
        return self.code in ("OK", "WARNING")


def read_reply(file: IO[bytes], limits: Limits) -> Reply:
    """Raises XmlError."""
    tag = root_tag(file.read, limits, _NOUN)
    if not (tag.startswith(_NAMESPACE) and tag.endswith("}ArchiveTransferReply")):
        found = quoted(tag.rpartition("}")[2])
        raise XmlError(f"Une réponse ArchiveTransferReply en SEDA 2 est attendue. Ce fichier a pour racine {found}.")
    file.seek(0)
    digest = hashlib.sha256()

    def read(size: int) -> bytes:
        digest.update(chunk := file.read(size))
        return chunk

    stream = XmlStream(read, tag, limits, _NOUN)
    texts: dict[str, str] = {}
    cotes: dict[str, str] = {}
    causes: list[str] = []
    for child in stream.children(stream.root):
        if (name := local_name(child)) in _TEXTS:
            if name in texts:
                raise XmlError(f"La réponse donne plusieurs fois {name}.")
            texts[name] = (stream.whole(child).text or "").strip()
        elif name == "Operation":
            events = (stream.whole(event) for event in stream.children(child))
            causes += [_text(event, "OutcomeDetailMessage") for event in events if _text(event, "Outcome") in _FAILURES]
        elif name == "DataObjectPackage":
            cotes |= _cotes(stream, child)
    for name in ("Date", "MessageIdentifier", "MessageRequestIdentifier"):
        if not texts.get(name):
            raise XmlError(f"Il manque {name} dans la réponse.")
    return Reply(
        identifier=texts["MessageIdentifier"],
        request=texts["MessageRequestIdentifier"],
        code=texts.get("ReplyCode", ""),
        date=_moment(texts.get("GrantDate") or texts["Date"]),
        cotes=cotes,
        cause=next(filter(None, causes), ""),
        digest=digest.hexdigest(),
    )


def _cotes(stream: XmlStream, package: Element) -> Iterator[tuple[str, str]]:
    """The walk has its own stack, since units may nest deeply."""
    walks = [("", stream.children(package))]
    while walks:
        unit, children = walks[-1]
        if (child := next(children, None)) is None:
            walks.pop()
        elif (name := local_name(child)) in ("DescriptiveMetadata", "ArchiveUnit"):
            walks.append((child.get("id", ""), stream.children(child)))
        elif name == "Content":
            # A reply may repeat the cotes that it was sent, before its own.
            given = [
                text for item in stream.whole(child).iterfind(f"{{*}}{COTE}") if (text := (item.text or "").strip())
            ]
            if given:
                yield unit, given[-1]


def _text(parent: Element, name: str) -> str:
    return (parent.findtext(f"{{*}}{name}") or "").strip()


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    # The first and last years cannot be moved to another time zone.
    if moment is None or moment.year in (MINYEAR, MAXYEAR):
        raise XmlError(f"La date de la réponse est illisible\xa0: {quoted(text)}.")
    return moment
