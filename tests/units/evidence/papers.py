"""Real scans, and the ways to attach them."""

import io

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from units.evidence.attaching import attach
from units.evidence.kinds import accepted_kinds
from vitamadmin.tenants.actors import OPERATOR


def scan(format="PDF", shade=0, **options):
    """The same bytes at each call."""
    undated = {"creationDate": None, "modDate": None} if format == "PDF" else {}
    Image.new("L", (120, 160), shade).save(file := io.BytesIO(), format, **undated, **options)
    return file.getvalue()


def attach_scan(bordereau, name="signé.pdf", actor=OPERATOR):
    """As its visa, or its receipt."""
    return attach(actor, bordereau, accepted_kinds(bordereau)[0], io.BytesIO(scan()), name)


def send(client, bordereau, files, kind="visa", **fields):
    """Each is declared as a PDF, whatever it is."""
    scans = [SimpleUploadedFile(name, content, "application/pdf") for name, content in files.items()]
    address = reverse("evidence:attach", args=[bordereau.id])
    return client.post(address, {"kind": kind, "scans": scans, **fields}, follow=True)
