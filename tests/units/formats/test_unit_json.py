import json

import pytest

from tests.units.formats.reading import only_fault, read, records_of
from units.domain.faults import Problem
from units.formats import unit_json
from units.formats.package import UnitRecord

RULES = {"AccessRule": {"Rules": [{"Rule": "ACC-1", "StartDate": "2000-01-01"}]}}
UNITS = [
    {"#id": "a", "#originating_agency": "SP-1", "Title": "Œuvres d’art \U0001f3a8", "#management": RULES},
    {"#id": "b", "#unitups": ["a"], "Title": 'Un "}" et ] ', "Pages": 123456},
]


def lines(*units):
    return "".join(json.dumps(unit, ensure_ascii=False) + "\n" for unit in units)


def array(*units):
    return "[" + ",\n".join(map(json.dumps, units)) + "]"


LAYOUTS = {
    "lines": lines(*UNITS),
    "windows lines": "\r\n" + lines(*UNITS).replace("\n", "\r\n\r\n"),
    "no last line end": lines(*UNITS).rstrip(),
    "array": json.dumps(UNITS),
    "indented array": json.dumps(UNITS, indent=2, ensure_ascii=False),
    "indented objects": "\n".join(json.dumps(unit, indent=2) for unit in UNITS),
    "reply": json.dumps({"httpCode": 200, "$hits": {"total": 2}, "$results": UNITS, "$context": {"$query": []}}),
    "pages of replies": lines(*({"$results": [unit]} for unit in UNITS)),
}


@pytest.mark.parametrize("chunk", [37, 100_000])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_units(monkeypatch, layout, encoding, chunk):
    monkeypatch.setattr(unit_json, "CHUNK_BYTES", chunk)

    records = records_of(LAYOUTS[layout].encode(encoding))

    assert [(record.name, record.parents, record.agency, record.content, record.management) for record in records] == [
        ("a", [], "SP-1", {"Title": UNITS[0]["Title"]}, RULES),
        ("b", ["a"], "", {"Title": UNITS[1]["Title"], "Pages": 123456}, {}),
    ]


def test_an_exported_unit_reads_back_without_what_was_computed():
    exported = {
        "#id": "a",
        "#tenant": 0,
        "#unitups": ["p", "q", "p"],
        "#allunitups": ["p", "q"],
        "#min": 2,
        "#version": 3,
        "#unitType": "FILING_UNIT",
        "#object": "g",
        "#sedaVersion": "2.1",
        "#computedInheritedRules": {},
        "InheritedRules": {},
        "Title_": {"fr": "Plan"},
        "Description": None,
        "StartDate": "1987",
    }
    package, records = read(lines(exported))

    content = {"Title_": {"fr": "Plan"}, "StartDate": "1987"}
    assert records == [UnitRecord(1, "a", ["p", "q"], content, {}, "", "FILING_UNIT", "g", "2.1")]
    assert (package.keeps_ids, package.faults) == (True, [])


@pytest.mark.parametrize("layout", [lines, array])
@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"#id": None}, "pas d’identifiant"),
        ({"#id": "a/b"}, "« a/b »"),
        ({"#id": "x" * 37}, "1 à 36"),
        ({"#id": "b\n"}, "1 à 36"),
        ({"#id": 12}, "un nombre"),
        ({"#unitups": "a"}, "#unitups doit être une liste"),
        ({"#unitups": [["a"]]}, "Chaque identifiant de #unitups"),
        ({"#unitups": ["p", "q", "r"]}, "LIMIT_PARENTS"),
        ({"#unitType": "PLAN"}, "« PLAN »"),
        ({"#originating_agency": ["SP-1"]}, "un texte"),
        ({"#management": {"AccessRule": {"Rules": [{"Rule": "R", "StartDate": "2001-02-29"}]}}}, "n’existe pas"),
        ({"#managment": RULES}, "« #managment » est inconnu"),
        ({"_mgt": RULES}, "doit s’écrire #management"),
        ({"Management": RULES}, "doit s’écrire #management"),
        (RULES, "dans #management"),
        ({"Description": ["a"]}, "un texte"),
        ({"DescriptionLevel": "Dossier"}, "« Dossier »"),
        ({"EndDate": "2019-13"}, "une date"),
        ({"Title_": "Plan"}, "par langue"),
        ({"Writer": [{"$ne": 1}]}, "« $ne »"),
        ({"Tag": ["a\0"]}, "U+0000"),
        ({"Pages": 2**63}, "trop grand"),
        ({"Deep": json.loads("[" * 40 + "]" * 40)}, "imbrication"),
    ],
)
def test_a_faulty_unit_is_named_and_the_reading_goes_on(layout, fields, cause):
    package, records = read(layout({"#id": "a"}, {"#id": "b", "Title": "Marchés", **fields}, {"#id": "c"}), parents=2)

    [fault] = package.faults
    assert (fault.problem, fault.line, fault.title) == (Problem.INVALID_UNIT, 2, "Marchés")
    assert cause in fault.message
    assert len(records) == 3


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b'{"#id": "a" "Title": "T"}', 'juste avant « "Title"'),
        (b"// export du jour", "juste avant « // export du jour »"),
        (b'{"#id": "a"', "s’interrompt"),
        (b'{"#id": "a", "Title": "\xe9t\xe9"}', "UTF-8"),
        (b'{"#id": "a", "Title": "\\ud800"}', "caractère interdit"),
    ],
)
def test_a_broken_line_does_not_hide_the_next(line, cause):
    package, records = read(line + b'\n{"#id": "b"}\n')

    [fault] = package.faults
    assert cause in fault.message
    assert (fault.line, [(record.line, record.name) for record in records]) == (1, [(2, "b")])


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        (b'{"#id": "b"}', "s’interrompt"),
        (b'{"#id": "b"} {"#id": "c"}]', "mal formé"),
        (b'{"#id": "b", "Title": "\xe9"}]', "UTF-8"),
        (b'{"#id": "b", "Title": "\\ud800"}]', "U+D800"),
        (b'{"#id": "b", "Pages": NaN}]', "indéfini"),
        (b'"b"]', "doit être un objet"),
        pytest.param(b"[" * 100_000, "imbrication", id="deep"),
    ],
)
def test_a_broken_array_is_refused_with_its_line(ending, cause):
    fault = only_fault(b'[{"#id": "a"},\n' + ending)

    assert fault.line == 2
    assert cause in fault.message


def test_another_encoding_is_read_when_it_is_named():
    data = lines({"#id": "a", "Title": "Œuvres, 5 €"}).encode("cp1252")

    assert records_of(data, encoding="windows-1252")[0].content == {"Title": "Œuvres, 5 €"}
    assert "« zip » est inconnu" in only_fault(data, encoding="zip").message


RECORDS = {
    "#typology": {
        "Rule": "A",
        "FinalAction": "Keep",
        "AccessRule": {"Rule": "B", "StartDate": "2001-02-03", "Blocked": "C"},
        "ByHand": ["AppraisalRule"],
    },
    "#sorting": {"Rules": ["A"], "FinalAction": "Keep", "Method": "Une sur dix"},
    "#physical": {"LinearMetres": 0.4, "Articles": 6, "Location": "Épi 2"},
    "#override": {"Reason": "Doubles", "Author": "admin", "Date": "2020-01-02", "Contradictions": ["a|b"]},
}


def test_what_a_typology_a_tri_and_an_override_wrote_is_kept():
    [record] = records_of(lines(UNITS[0] | RECORDS))

    assert {name: record.content[name] for name in RECORDS} == RECORDS


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("#typology", "A", "doit être un objet"),
        ("#typology", {}, "doit indiquer Rule"),
        ("#typology", {"Rule": "A", "AccessRule": {"StartDate": "2001-02-03"}}, "doit indiquer Rule"),
        ("#typology", {"Rule": "A", "AccessRule": {"Rule": "B", "StartDate": "2001-02-30"}}, "n’existe pas"),
        ("#typology", {"Rule": "A", "ByHand": [["FinalAction"]]}, "ByHand"),
        ("#typology", {"Rule": "A", "Rules": []}, "n’admet que"),
        ("#sorting", RECORDS["#sorting"] | {"FinalAction": "Tri"}, "Keep ou Destroy"),
        ("#sorting", RECORDS["#sorting"] | {"Rules": "A"}, "une liste"),
        ("#override", RECORDS["#override"] | {"Reason": " "}, "est vide"),
        ("#override", RECORDS["#override"] | {"Date": None}, "Date"),
        ("#physical", {"LinearMetres": "0,4"}, "un nombre"),
        ("#physical", {"LinearMetres": -1}, "compris entre"),
        ("#physical", {"Articles": 1.5}, "entier"),
        ("#physical", {"Metres": 1}, "n’admet que"),
    ],
)
def test_a_malformed_record_is_a_fault_that_names_it(name, value, cause):
    message = only_fault(lines(UNITS[0] | {name: value})).message

    assert message.startswith(name)
    assert cause in message
