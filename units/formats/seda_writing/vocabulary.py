"""What each version of SEDA allows in a description, an event and an object, in the order that it asks for."""

import re
from functools import cache
from typing import NamedTuple

from units.formats import values
from units.formats.content import DATE_FIELDS, LEVELS
from units.formats.seda_extras import XML_LANG
from units.formats.seda_writing.shapes import Group, Leaf, Open, Part, Shape, Test, is_language

VERSIONS = ("2.1", "2.2", "2.3")
DEFAULT_VERSION = "2.2"


def _passes(check: values.Check) -> Test:
    def test(text: str) -> bool:
        try:
            check(text)
        except values.BadValue:
            return False
        # XML has no year 0.
        return not text.lstrip("-").startswith("0000")

    return test


def _matching(pattern: str) -> Test:
    return re.compile(pattern, re.ASCII).fullmatch


def _among(words: str) -> Test:
    return frozenset(words.split()).__contains__


def _parts(shape: Shape, names: str) -> list[Part]:
    """A name ends with `*` if it may be repeated, `!` if it is required, and `+` if both."""
    return [Part(name.rstrip("*!+"), shape, name[-1] in "!+", name[-1] in "*+") for name in names.split()]


def _measure(units: str) -> Leaf:
    return Leaf(_matching(r"[+-]?(\d{1,12}(\.\d{0,12})?|\.\d{1,12})"), {"unit": _among(units)}, ["unit"])


_is_date = _passes(values.descriptive_date)
_URI_PART = r"(?:[\w.~!$&'()*+,;=@/?\\ \x80-\U0010ffff-]|%[0-9A-Fa-f]{2})"
_is_uri = _matching(
    rf"(?:[A-Za-z][A-Za-z0-9+.-]*:(?://[\w.-]*(?::\d{{1,5}})?(?=[/?#]|$)|(?!//))(?:{_URI_PART}|:)*|(?!//){_URI_PART}*)"
    rf"(?:#(?:{_URI_PART}|:)*)?"
)
_SCHEME = dict.fromkeys(("schemeID", "schemeName", "schemeAgencyID", "schemeAgencyName", "schemeVersionID"), bool)
_LIST = dict.fromkeys(("listID", "listAgencyID", "listAgencyName", "listName", "listVersionID", "name"), bool)

PLAIN = Leaf()
TEXT = Leaf(None, {XML_LANG: is_language})
IDENTIFIER = Leaf(None, {**_SCHEME, "schemeDataURI": _is_uri, "schemeURI": _is_uri})
_CODE = Leaf(None, {**_LIST, "languageID": is_language, "listURI": _is_uri, "listSchemeURI": _is_uri})
_DATE = Leaf(_is_date)
_DAY = Leaf(_passes(values.day))
_MOMENT = Leaf(lambda text: "T" in text and _is_date(text))
_INTEGER = Leaf(_matching(r"[+-]?\d{1,9}"))
_REFERENCE = Leaf(is_reference=True)
_BASE_64 = r"(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}[AEIMQUYcgkosw048]=|[A-Za-z0-9+/][AQgw]==)?"
_DIGEST = Leaf(_matching(rf"(?:[0-9A-Fa-f]{{2}})+|{_BASE_64}"), {"algorithm": str.strip}, ["algorithm"])
_OPEN = Open()


def _choice(*parts: Part) -> Group:
    return Group(*parts, either=[[part.name] for part in parts])


_PLACE = Group(*_parts(PLAIN, "Geogname Address PostalCode City Region Country"))
_PERSON = (
    *_parts(PLAIN, "FirstName BirthName FullName GivenName Gender"),
    *(Part("BirthDate", _DAY), Part("BirthPlace", _PLACE), Part("DeathDate", _DAY), Part("DeathPlace", _PLACE)),
    *_parts(PLAIN, "Nationality*"),
)


def _agent(moment: str = "") -> Group:
    return Group(
        *_PERSON,
        *_parts(PLAIN, "Corpname Identifier*"),
        *_parts(_MOMENT, moment),
        *_parts(TEXT, "Function* Activity* Position* Role* Mandate*"),
        either=[[part.name for part in _PERSON], ["Corpname"]],
    )


_SIGNER, _VALIDATOR = _agent("SigningTime!"), _agent("ValidationTime!")
_OBJECT_REFERENCE = _choice(*_parts(_REFERENCE, "DataObjectReferenceId DataObjectGroupReferenceId"))
_RELATED = _choice(
    Part("ArchiveUnitRefId", _REFERENCE),
    Part("DataObjectReference", _OBJECT_REFERENCE),
    *_parts(PLAIN, "RepositoryArchiveUnitPID RepositoryObjectPID ExternalReference"),
)
_KEYWORD_TYPES = _among("corpname famname geogname name occupation persname subject genreform function")
_KEYWORD = Group(
    *_parts(TEXT, "KeywordContent!"),
    Part("KeywordReference", IDENTIFIER),
    Part("KeywordType", Leaf(_KEYWORD_TYPES, {"listVersionID": bool})),
)
_CUSTODY = Group(
    *_parts(Leaf(None, {XML_LANG: is_language, "when": _is_date}), "CustodialHistoryItem+"),
    Part("CustodialHistoryFile", _OBJECT_REFERENCE),
)
_ORGANIZATION = Group(*_parts(IDENTIFIER, "Identifier!"), Part("OrganizationDescriptiveMetadata", _OPEN))
_SIGNED = Group(*_parts(_REFERENCE, "SignedObjectId!"), *_parts(_DIGEST, "SignedObjectDigest!"))
_SIGNATURE = Group(
    *_parts(_SIGNER, "Signer+"),
    *_parts(_VALIDATOR, "Validator!"),
    Part("Masterdata", _CODE),
    *_parts(_SIGNED, "ReferencedObject!"),
)
_SIGNING = Group(
    *_parts(Leaf(_among("SignedDocument Timestamp Signature AdditionalProof")), "SigningRole+"),
    *_parts(Leaf(_among("Timestamp Signature AdditionalProof")), "DetachedSigningRole*"),
    *_parts(_REFERENCE, "SignedDocumentReferenceId*"),
    *_parts(
        Group(Part("Signer", _SIGNER), Part("Validator", _VALIDATOR), Part("SigningType", PLAIN)),
        "SignatureDescription*",
    ),
    *_parts(
        Group(Part("TimeStamp", _MOMENT), Part("AdditionalTimestampingInformation", PLAIN)), "TimestampingInformation*"
    ),
    *_parts(Group(*_parts(PLAIN, "AdditionalProofInformation*")), "AdditionalProof*"),
)
_GPS = Group(
    *(Part("GpsVersionID", PLAIN), Part("GpsAltitude", _INTEGER)),
    *_parts(PLAIN, "GpsAltitudeRef GpsLatitude GpsLatitudeRef GpsLongitude GpsLongitudeRef GpsDateStamp"),
)
_PERSISTENT = Group(
    *_parts(PLAIN, "PersistentIdentifierType! PersistentIdentifierOrigin PersistentIdentifierReference"),
    *_parts(PLAIN, "PersistentIdentifierContent!"),
)
_LINKING_AGENT = Group(*_parts(PLAIN, "LinkingAgentIdentifierType LinkingAgentIdentifierValue LinkingAgentRole"))
_FILE = Group(
    *_parts(PLAIN, "Filename! CreatingApplicationName CreatingApplicationVersion"),
    Part("DateCreatedByApplication", _MOMENT),
    *_parts(PLAIN, "CreatingOs CreatingOsVersion"),
    Part("LastModified", _MOMENT),
)
_LENGTH = _measure("micrometre 4H millimetre MMT centimetre CMT metre inch INH foot FOT")
_DIMENSIONS = Group(
    *_parts(_LENGTH, "Width Height Depth"),
    Part("Shape", PLAIN),
    *_parts(_LENGTH, "Diameter Length Thickness"),
    Part("Weight", _measure("microgram MC milligram MGM gram GRM kilogram KGM")),
    Part("NumberOfPage", _INTEGER),
)
_is_size = _matching(r"[1-9]\d{0,17}")
_COMPRESSED = Leaf(None, {"algorithm": str.strip, "uncompressedSize": _is_size}, ["algorithm", "uncompressedSize"])


class Vocabulary(NamedTuple):
    content: Group
    logbook: Group
    group_logbook: Group
    # An object is its `identity`, its relationships, then the rest of its own kind.
    identity: Group
    binary: Group
    physical: Group
    has_holds: bool


@cache
def vocabulary(version: str) -> Vocabulary:
    def since(first: str, shape: Shape, names: str) -> list[Part]:
        return _parts(shape, names) if version >= first else []

    event = (
        *_parts(PLAIN, "EventIdentifier EventTypeCode EventType"),
        *_parts(_DATE, "EventDateTime!"),
        Part("EventDetail", TEXT),
        *_parts(PLAIN, "Outcome OutcomeDetail OutcomeDetailMessage EventDetailData"),
        *since("2.2", _LINKING_AGENT, "LinkingAgentIdentifier*"),
    )
    content = Group(
        Part("DescriptionLevel", Leaf(LEVELS.__contains__)),
        *_parts(TEXT, "Title*"),
        *_parts(PLAIN, "FilePlanPosition* SystemId* OriginatingSystemId* ArchivalAgencyArchiveUnitIdentifier*"),
        *_parts(PLAIN, "OriginatingAgencyArchiveUnitIdentifier* TransferringAgencyArchiveUnitIdentifier*"),
        *_parts(TEXT, "Description*"),
        Part("CustodialHistory", _CUSTODY),
        *_parts(TEXT, "Type DocumentType"),
        *_parts(Leaf(is_language), "Language* DescriptionLanguage"),
        *_parts(PLAIN, "Status Version Tag*"),
        *_parts(_KEYWORD, "Keyword*"),
        Part("Coverage", Group(*_parts(TEXT, "Spatial* Temporal* Juridictional*"))),
        *_parts(_ORGANIZATION, "OriginatingAgency SubmissionAgency"),
        *since("2.2", _agent(), "Agent*"),
        *_parts(_agent(), "AuthorizedAgent* Writer* Addressee* Recipient* Transmitter* Sender*"),
        Part("Source", PLAIN),
        Part(
            "RelatedObjectReference", Group(*_parts(_RELATED, "IsVersionOf* Replaces* Requires* IsPartOf* References*"))
        ),
        # The store has checked these dates, but for their year.
        *_parts(Leaf(_matching(r"(?!-?0000).*")), " ".join(DATE_FIELDS)),
        *since("2.2", PLAIN, "DateLitteral"),
        *_parts(Group(*event), "Event*"),
        *(since("2.3", _SIGNING, "SigningInformation") or _parts(_SIGNATURE, "Signature*")),
        Part("Gps", _GPS),
        *since("2.2", PLAIN, "OriginatingSystemIdReplyTo TextContent*"),
        *since("2.3", _PERSISTENT, "PersistentIdentifier*"),
    )
    versioning = (
        Part("DataObjectVersion", PLAIN),
        *since("2.3", _PERSISTENT, "PersistentIdentifier*"),
        *since("2.3", PLAIN, "DataObjectUse"),
        *since("2.3", _INTEGER, "DataObjectNumber"),
    )
    binary = Group(
        *versioning,
        *(Part("Uri", Leaf(_is_uri)), Part("MessageDigest", _DIGEST)),
        *(Part("Size", Leaf(_is_size)), Part("Compressed", _COMPRESSED)),
        Part("FormatIdentification", Group(*_parts(PLAIN, "FormatLitteral MimeType FormatId Encoding"))),
        Part("FileInfo", _FILE),
        Part("Metadata", _choice(*_parts(_OPEN, "Text Document Image Audio Video"))),
        Part("OtherMetadata", _OPEN),
    )
    return Vocabulary(
        content,
        logbook=Group(*_parts(Group(*event), "Event+")),
        group_logbook=Group(*_parts(Group(*event, Part("DataObjectReferenceId", _REFERENCE)), "Event*")),
        identity=Group(
            *since("2.2", IDENTIFIER, "DataObjectProfile"), *_parts(PLAIN, "DataObjectSystemId DataObjectGroupSystemId")
        ),
        binary=binary,
        physical=Group(*versioning, Part("PhysicalId", IDENTIFIER), Part("PhysicalDimensions", _DIMENSIONS)),
        has_holds=version >= "2.2",
    )
