"""Units that are hard to write as SEDA."""

from tests.units.builders import block, unit

_HOLD = {"Rule": "HOL-OPEN", "HoldEndDate": "2040-01-01", "HoldReason": "A & <B>\x01", "PreventRearrangement": True}
_FIELDS = [
    {"#columns": ["N° de boîte", "Élu <&>"], "Élu <&>": "Oui", "N° de boîte": "12", "DateLitteral": "vers 1975"},
    {"#physical": {"LinearMetres": 0.35, "Articles": 3, "Location": "Épi 2"}, "StartDate": "0000", "EndDate": "1987"},
    {"Description": " Une cloche \x07, \uffff et ]]>\r\nune ligne ", "Tag": ["a", " b"], "Version": 3},
    {"Title_": {"en": "Title", "fr_FR": "Titre"}, "Description_": {"de": "Akte"}, "ArchiveUnitProfile": "AUP-1"},
    {"Libre": ["un", "deux"], "Nombre": 1.5, "Vrai": True, "Objet": {"a b": [1, {"c": "d"}]}, " ": "x", "Vide": []},
    {"Event": [{"EventType": "Clôture", "EventDateTime": "2019-06"}, {"EventType": "Sans date"}], "Language": ["é"]},
    {"Writer": [{"FirstName": "A", "Corpname": "B", "BirthDate": "1950"}], "Agent": [{"FullName": "C"}]},
    {"Keyword": [{"KeywordContent": "Voirie", "KeywordType": "rue"}, "nu"], "Autre": "texte", "Type": ["a", "b"]},
    {"OriginatingAgency": {"Identifier": "X", "OrganizationDescriptiveMetadata": {"Nom": ["Mairie"]}}},
    {"PersistentIdentifier": [{"PersistentIdentifierType": "ark", "PersistentIdentifierContent": "ark:/1/a"}]},
    {"Signature": [{"Signer": [{"FullName": "D"}]}], "SigningInformation": {"SigningRole": ["Signature"]}},
    {"#seda": {"Seda1": {"Size": "3"}, "LogBook": {"Event": {"Other": "x"}}, "Attributes": {"Title[1]": {"a": "b"}}}},
    {"CustodialHistory": {"CustodialHistoryItem": ["Don"], "CustodialHistoryFile": {"DataObjectReferenceId": "X"}}},
]
ODD_UNITS = [
    unit(
        "1-top",
        StorageRule=block("STO-1 2000-01-01", action="Copy", prevent=True),
        ClassificationRule=block(
            "CLA-10",
            blocked=["CLA-10"],
            ClassificationAudience="France",
            ClassificationLevel="Secret",
            ClassificationOwner="X",
        ),
        HoldRule=block(_HOLD),
        NeedAuthorization=True,
    ),
    *(unit(f"odd{rank}", "1-top", fields=fields) for rank, fields in enumerate(_FIELDS)),
    unit("twice", "odd0", "odd1"),
]


def with_objects():
    """Two units that share a binary and a physical object."""
    objects = "<DataObjectReference><DataObjectGroupReferenceId>g</DataObjectGroupReferenceId></DataObjectReference>"
    return f"""<ArchiveTransfer xmlns="fr:gouv:culture:archivesdefrance:seda:v2.1"><DataObjectPackage>
    <DataObjectGroup id="g">
      <BinaryDataObject id="b"><DataObjectVersion>Dissemination_1</DataObjectVersion><Uri>content/a b.pdf</Uri>
        <MessageDigest algorithm="SHA-512">00ff</MessageDigest><Size>12</Size>
        <FormatIdentification><FormatId>fmt/18</FormatId></FormatIdentification>
        <FileInfo><Filename>a b.pdf</Filename><LastModified>2020-01-01T00:00:00</LastModified></FileInfo>
        <Metadata><Image><x:Width xmlns:x="urn:x" unit="px">3</x:Width></Image></Metadata></BinaryDataObject>
      <PhysicalDataObject id="p"><PhysicalId>1 Fi 2</PhysicalId>
        <PhysicalDimensions><Length unit="metre">0.4</Length></PhysicalDimensions></PhysicalDataObject>
      <LogBook><Event><EventDateTime>2020-01-01</EventDateTime></Event></LogBook>
    </DataObjectGroup><DescriptiveMetadata>
    <ArchiveUnit id="plan">
      <Management><LogBook><Event><EventDateTime>2021-01-01</EventDateTime></Event></LogBook></Management>
      <Content><DescriptionLevel>Item</DescriptionLevel><Title>Plan</Title>
        <Keyword><KeywordContent>Pont</KeywordContent>
          <KeywordReference schemeURI="https://example.org/t#1">T1</KeywordReference></Keyword>
        <RelatedObjectReference><Replaces><ArchiveUnitRefId>old</ArchiveUnitRefId></Replaces></RelatedObjectReference>
      </Content>{objects}</ArchiveUnit>
    <ArchiveUnit id="old">
      <Content><DescriptionLevel>Item</DescriptionLevel><Title>Esquisse</Title></Content>{objects}</ArchiveUnit>
    </DescriptiveMetadata>
    <ManagementMetadata><OriginatingAgencyIdentifier>SP-1</OriginatingAgencyIdentifier></ManagementMetadata>
    </DataObjectPackage></ArchiveTransfer>""".encode()
