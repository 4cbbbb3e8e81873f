"""Ways to damage a valid file. Each takes its bytes and a `random.Random`, and gives other bytes."""

import copy
import csv
import io
import json
import zipfile

from lxml import etree

from tests.units.manifests import zipped

TEXTS = [
    *("", " ", "\n", "a\r\nb", "\0", "a\0b", "\x1b[2J", "\x85", "\u2028", "\u202e", "\ufeff", "\uffff", "\U0001f4c1"),
    *("²", "٣", "İ", "ß", "ﬃ", "e\u0301", "x" * 300, "é" * 5_000, "9" * 30, "9" * 5_000),
    *(".", "..", "a.b", "a.0", "/", "../a", "$", "$a", "#", "#id", "_id", "%", "%s", "{}", "{0}", "*", "?", "\\"),
    *('"', "'", "<a>", "&", "=1+1", "#N/A", "_x0000_", "a_x0000_b", "_xD800_", "(", "-", "a OR", "NEAR(a b)"),
    *("0", "-1", "1.5", "1e999", "NaN", "999", "1000", "2147483648", "9223372036854775808", "true", "null"),
    *("0000", "0000-01-01", "0001-01-01", "8999-12-31", "9999-12-31", "2023-02-29", "31/12/9999", "-0001", "--02-30"),
    *("0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-14:00", "2020-01-01T24:00:00", "unlimited"),
]
NUMBERS = [0, 1, -1, 1.5, -0.0, 2**31, 2**53 + 1, 2**63 - 1, 2**63, -(2**63), 2**64, 10**40, 1e308, 1e-320]
OTHERS = [None, True, False, [], {}, [[]], [{}], [None], {"": ""}, {"$a": 1}, "\ud800", float("nan"), float("inf")]
MARKS = [b"\0", b"\xff", b"\xff\xff\xff\xff", b"\xef\xbb\xbf", b"\r", b"\n", b'"', b";", b",", b"<", b"&", b"[", b"\\"]


def of_bytes(data, rng):
    start = rng.randrange(len(data) + 1)
    end = start + rng.choice([0, 1, 1, 4, 40, len(data)])
    return data[:start] + rng.choice([b"", rng.randbytes(1), rng.choice(MARKS), data[start:end] * 2]) + data[end:]


def in_place(data, rng):
    """Keeps every offset, so that a binary format is read further than its directory."""
    changed = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        changed[rng.randrange(len(data))] = rng.choice([0, 0x7F, 0xFF, rng.randrange(256)])
    return bytes(changed)


def _places(value):
    members = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, member in members:
        yield value, key
        yield from _places(member)


def of_json(data, rng):
    root = [json.loads(data)]
    places = list(_places(root))
    holder, key = rng.choice(places)
    other, other_key = rng.choice(places)
    borrowed = copy.deepcopy(other[other_key])
    match rng.choice(["text", "text", "text", "odd", "odd", "borrow", "drop", "rename", "add", "nest"]):
        case "text":
            holder[key] = rng.choice(TEXTS)
        case "odd":
            holder[key] = rng.choice(NUMBERS + OTHERS)
        case "drop" if holder is not root:
            del holder[key]
        case "rename" if isinstance(holder, dict):
            holder[rng.choice([rng.choice(TEXTS), f"{key}.{rng.choice(TEXTS)}", str(other_key)])] = holder.pop(key)
        case "add" if isinstance(holder, dict):
            holder[str(other_key)] = borrowed
        case "add":
            holder += [holder[key]] * rng.choice([1, 1_100 if len(json.dumps(holder[key])) < 60 else 2])
        case "nest":
            for _ in range(rng.choice([1, 1, 30, 300])):
                holder[key] = {key: holder[key]} if isinstance(key, str) else [holder[key]]
        case _:
            holder[key] = borrowed
    return json.dumps(root[0]).encode()


def of_json_lines(data, rng):
    lines = data.splitlines()
    number = rng.randrange(len(lines))
    lines[number] = of_json(lines[number], rng)
    return b"\n".join(lines)


def of_xml(data, rng):
    root = etree.fromstring(data)
    elements = list(root.iter("*"))
    element, other = rng.choice(elements), rng.choice(elements)
    known = [text for each in elements for text in (each.text, *each.attrib.values()) if text]
    text = rng.choice(rng.choice([TEXTS, TEXTS, known or TEXTS]))
    text = "".join(each for each in text if each not in "\0\x1b\uffff")
    match rng.choice(["text", "text", "text", "attribute", "attribute", "drop", "repeat", "graft", "rename", "empty"]):
        case "text":
            rng.choice([each for each in elements if not len(each)]).text = text
        case "attribute" if holders := [each for each in elements if each.attrib]:
            holder = rng.choice(holders)
            name = rng.choice(holder.keys())
            holder.set(name, text) if rng.random() < 0.8 else holder.attrib.pop(name)
        case "drop" if element is not root:
            element.getparent().remove(element)
        case "repeat" if element is not root:
            element.addnext(copy.deepcopy(element))
        case "graft":
            element.insert(rng.randint(0, len(element)), copy.deepcopy(other))
        case "rename":
            element.tag = rng.choice([other.tag, etree.QName(element).localname, "{urn:autre}a.b"])
        case _:
            element.clear()
    return etree.tostring(root, encoding="utf-8")


def of_table(data, rng):
    rows = list(csv.reader(io.StringIO(data.decode(), newline=""), delimiter=";"))
    row, other = rng.choice(rows), rng.choice(rows)
    column = rng.randrange(len(row))
    match rng.choice(["text", "text", "text", "suffix", "borrow", "drop", "repeat", "sort"]):
        case "text":
            row[column] = rng.choice(TEXTS)
        case "suffix":
            row[column] += rng.choice([".", ""]) + rng.choice(TEXTS)
        case "borrow":
            row[column] = rng.choice(other)
        case "drop":
            del row[column]
        case "repeat":
            rows.append(row)
        case "sort":
            rng.shuffle(rows)
    output = io.StringIO()
    csv.writer(output, delimiter=";").writerows(rows)
    return output.getvalue().encode()


def of_zipped_xml(data, rng):
    """Changes one of the members that hold the content, and keeps the zip sound."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    read = ("manifest.xml", "content.xml", "xl/workbook.xml", "xl/sharedStrings.xml", "xl/worksheets/sheet1.xml")
    name = rng.choice([name for name in read if name in members])
    return zipped(members | {name: of_xml(members[name], rng)})
