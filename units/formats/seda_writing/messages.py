"""What every SEDA message has: its opening, and the services that it names."""

from units.formats.seda_writing.shapes import element

UNKNOWN = "Non renseigné"


def opening(name: str, version: str, *, comment: str, date: str, identifier: str, agreement: str) -> str:
    """Up to where `DataObjectPackage` may come."""
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<{name} xmlns="fr:gouv:culture:archivesdefrance:seda:v{version}">\n'
        f"{element('Comment', comment)}{element('Date', date)}{required('MessageIdentifier', identifier)}"
        f"{element('ArchivalAgreement', agreement)}<CodeListVersions/>\n"
    )


def required(name: str, text: str) -> str:
    return element(name, text.strip() or UNKNOWN)


def organization(name: str, identifier: str) -> str:
    return f"<{name}>{required('Identifier', identifier)}</{name}>\n"
