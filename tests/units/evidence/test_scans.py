import pytest

from tests.units.evidence.papers import scan
from units.formats.scans import NotAScan, format_of, saved_name

THUMBNAIL = b"Exif\0\0" + scan("JPEG", 9)
HEIC = b"\0\0\0\x18ftypheic\0\0\0\0mif1heic"


@pytest.mark.parametrize(
    ("label", "content"),
    [
        ("PDF", scan()),
        ("PDF", b"\xef\xbb\xbf\r\n" + scan() + bytes(40_000)),
        ("JPEG", scan("JPEG", progressive=True)),
        ("JPEG", scan("JPEG", exif=THUMBNAIL) + b"a video " * 10_000),
        ("PNG", scan("PNG")),
        ("TIFF", scan("TIFF")),
        ("TIFF", scan("TIFF", compression="tiff_lzw")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_scan_is_known_by_its_content(label, content):
    assert format_of(content).label == label


@pytest.mark.parametrize(
    "content",
    [scan(), scan("JPEG"), scan("JPEG", exif=THUMBNAIL), scan("PNG"), scan("TIFF", compression="tiff_lzw")],
    ids=["pdf", "jpeg", "thumbnail", "png", "tiff"],
)
def test_a_file_that_was_cut_short_is_refused(content):
    for length in (9, len(content) * 2 // 3):
        with pytest.raises(NotAScan, match="incomplet"):
            format_of(content[:length])


@pytest.mark.parametrize(
    "content",
    [b"<html>%PDF-1.4 %%EOF", b"<svg/>", b"PK\x03\x04", scan("GIF"), b" \n", b"%PDF", b"\n" + scan("PNG"), HEIC],
    ids=["html", "svg", "zip", "gif", "blank", "stub", "padded-image", "heic"],
)
def test_any_other_file_is_refused(content):
    with pytest.raises(NotAScan, match=r"ni un PDF.* en JPEG si c’est une photo"):
        format_of(content)


@pytest.mark.parametrize(
    ("name", "saved"), [("a.JPEG", "a.JPEG"), ("a.pdf", "a.pdf.jpg"), ("a.html", "a.html.jpg"), ("a", "a.jpg")]
)
def test_the_extension_follows_the_content(name, saved):
    assert saved_name(name, format_of(scan("JPEG"))) == saved
