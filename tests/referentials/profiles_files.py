"""One small profile in both languages: a transfer has a Comment, then a Date."""

SEDA = "fr:gouv:culture:archivesdefrance:seda:v2.2"


def xsd(top="", inside=""):
    return f"""<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="{SEDA}"
      elementFormDefault="qualified">{top}
      <xs:element name="ArchiveTransfer"><xs:complexType><xs:sequence>
        <xs:element name="Comment" type="xs:string"/><xs:element name="Date" type="xs:dateTime"/>
      </xs:sequence>{inside}</xs:complexType></xs:element></xs:schema>""".encode()


def rng(top="", inside=""):
    return f"""<grammar xmlns="http://relaxng.org/ns/structure/1.0" ns="{SEDA}"
      datatypeLibrary="http://www.w3.org/2001/XMLSchema-datatypes">{top}
      <start><element name="ArchiveTransfer">
        <element name="Comment"><text/></element><element name="Date"><data type="dateTime"/></element>
      {inside}</element></start></grammar>""".encode()


def transfer(date="2024-01-31T09:30:00", more="", attributes=""):
    lines = [f'<ArchiveTransfer xmlns="{SEDA}" {attributes}>', "<Comment>Été</Comment>", f"<Date>{date}</Date>", more]
    return "\n".join([*lines, "</ArchiveTransfer>"]).encode()
