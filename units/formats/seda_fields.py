"""SEDA's descriptive vocabulary, and how Vitam stores each field: alone, in a list, or by language."""

import re

from units.formats.content import TRANSLATED_FIELDS
from units.formats.management import CATEGORY_SCHEMAS
from units.formats.package import Json
from units.formats.values import BadValue
from vitamadmin.core.quoting import quoted

# Titles and descriptions, by name and language.
Texts = dict[tuple[str, str], list[str]]

# What SEDA allows only once in its parent. Anything else, extensions included, is stored as a list.
SINGLE_FIELDS = frozenset(
    re.findall(
        r"\w+",
        """CustodialHistory CustodialHistoryFile Type DocumentType DescriptionLanguage Status Version Source
        KeywordContent KeywordReference KeywordType Coverage OriginatingAgency SubmissionAgency
        OrganizationDescriptiveMetadata RelatedObjectReference ArchiveUnitRefId DataObjectReference
        DataObjectReferenceId DataObjectGroupReferenceId RepositoryArchiveUnitPID RepositoryObjectPID
        ExternalReference DateLitteral OriginatingSystemIdReplyTo
        EventIdentifier EventTypeCode EventType EventDateTime EventDetail Outcome OutcomeDetail OutcomeDetailMessage
        EventDetailData LinkingAgentIdentifierType LinkingAgentIdentifierValue LinkingAgentRole
        SigningInformation Extended SigningType SigningTime ValidationTime TimeStamp Validator Masterdata
        AdditionalTimestampingInformation ReferencedObject SignedObjectId SignedObjectDigest
        PersistentIdentifierType PersistentIdentifierOrigin PersistentIdentifierReference PersistentIdentifierContent
        FirstName BirthName FullName GivenName Gender BirthDate BirthPlace DeathDate DeathPlace Corpname
        Geogname Address PostalCode City Region Country
        Gps GpsVersionID GpsAltitude GpsAltitudeRef GpsLatitude GpsLatitudeRef GpsLongitude GpsLongitudeRef
        GpsDateStamp""",
    )
)
_SINGLE_WITHIN = {
    ("OriginatingAgency", "Identifier"),
    ("SubmissionAgency", "Identifier"),
    ("SignatureDescription", "Signer"),
}
REPEATABLE_FIELDS = frozenset(
    re.findall(
        r"\w+",
        """FilePlanPosition SystemId OriginatingSystemId ArchivalAgencyArchiveUnitIdentifier
        OriginatingAgencyArchiveUnitIdentifier TransferringAgencyArchiveUnitIdentifier CustodialHistoryItem Language
        Tag Keyword Spatial Temporal Juridictional Agent AuthorizedAgent Writer Addressee Recipient Transmitter Sender
        Identifier Nationality Function Activity Position Role Mandate IsVersionOf Replaces Requires IsPartOf
        References Event LinkingAgentIdentifier Signature Signer SigningRole DetachedSigningRole
        SignedDocumentReferenceId SignatureDescription TimestampingInformation AdditionalProof
        AdditionalProofInformation TextContent PersistentIdentifier""",
    )
)
# SEDA allows several texts in one language where Vitam stores one: they are joined, so that none is lost.
JOINERS = {"Title": " ; ", "Description": "\n\n"}
# Read as description, these would silently declare no rule and no child.
MISPLACED_FIELDS = frozenset(("Management", "ArchiveUnit", "NeedAuthorization", *CATEGORY_SCHEMAS))
_LANGUAGE = re.compile(r"[A-Za-z]{1,8}(?:[-_][A-Za-z0-9]{1,8})*")


def check_name(name: str) -> None:
    """Whether a field directly under Content may bear this name."""
    if name in MISPLACED_FIELDS:
        raise BadValue("ne peut pas se trouver dans Content")
    if name[0] == "_" or name in TRANSLATED_FIELDS:
        raise BadValue("est un nom réservé")


def add_text(texts: Texts, name: str, text: str, language: str) -> None:
    if language and not _LANGUAGE.fullmatch(language):
        raise BadValue(f"a un code de langue (xml:lang) incorrect : {quoted(language)}")
    if text:
        texts.setdefault((name, language), []).append(text)


def store_texts(content: Json, texts: Texts) -> None:
    for (name, language), parts in texts.items():
        text = JOINERS[name].join(parts)
        if language:
            content.setdefault(f"{name}_", {})[language] = text
        else:
            content[name] = text


def add_field(fields: Json, parent: str, name: str, value: str | Json) -> None:
    if not value:
        return
    if name not in SINGLE_FIELDS and (parent, name) not in _SINGLE_WITHIN:
        fields.setdefault(name, []).append(value)
    elif name in fields:
        raise BadValue("ne peut figurer qu’une fois" if parent == "Content" else f"ne peut contenir qu’un seul {name}")
    else:
        fields[name] = value
