"""DROID signature files, one format a line from line 5."""

from vitamadmin.referentials.domain.pronom import NAMESPACE

PDF = (
    '<FileFormat ID="1" PUID="fmt/18" Name="Acrobat PDF 1.4" Version="1.4" MIMEType="application/pdf">'
    "<InternalSignatureID>1</InternalSignatureID><Extension>pdf</Extension></FileFormat>"
)
PDFA = (
    '<FileFormat ID="2" PUID="fmt/95" Name="Acrobat PDF/A" Version="1a" MIMEType="application/pdf">'
    "<Extension>pdf</Extension><HasPriorityOverFileFormatID>1</HasPriorityOverFileFormatID></FileFormat>"
)
XML = (
    '<FileFormat ID="3" PUID="fmt/101" Name="Langage de balisage étendu" MIMEType="application/xml, text/xml">'
    "<Extension>xml</Extension><Extension>xsd</Extension></FileFormat>"
)
TEXT = '<FileFormat ID="4" PUID="x-fmt/111" Name="Texte brut"/>'


def signature_file(*formats, version=1, created="2024-01-31T09:30:00", sequence="25504446"):
    lines = [
        f'<FFSignatureFile xmlns="{NAMESPACE}" Version="{version}" DateCreated="{created}">',
        '<InternalSignatureCollection><InternalSignature ID="1" Specificity="Specific"><ByteSequence><SubSequence>',
        f"<Sequence>{sequence}</Sequence></SubSequence></ByteSequence></InternalSignature>",
        "</InternalSignatureCollection><FileFormatCollection>",
        *formats,
        "</FileFormatCollection></FFSignatureFile>",
    ]
    return "\n".join(lines).encode()
