import io

import pytest

from rules.domain.entries import RuleEntry
from rules.domain.rule import Category, Duration, Measurement, Rule
from tests.units.manifests import element, transfer_v1
from units.formats.detection import read_package
from units.formats.options import LoadOptions, ReaderContext
from units.formats.seda1_rules import read_duration
from vitamadmin.core.limits import Limits


def read(data, *rules, **options):
    entries = {rule.id: RuleEntry(rule) for rule in rules}
    context = ReaderContext(LoadOptions(**options), entries, set(entries))
    package = read_package(io.BytesIO(data), Limits(), context=context)
    return package, list(package.units)


def rule(name, category, years):
    return Rule(name, category, "Règle", "", Duration(years, Measurement.YEAR))


def access(code):
    return element("AccessRestrictionRule", Code=code, StartDate="2019-12-31")


def appraisal(code="detruire", duration="P10Y"):
    return element("AppraisalRule", Code=code, Duration=duration, StartDate="2019-12-31")


def test_archives_objects_and_documents_become_units():
    description = element(
        "ContentDescription",
        element("Keyword", KeywordContent="Voirie", KeywordType="subject"),
        element("OriginatingAgency", Identification="ACHATS", Name="Achats"),
        DescriptionLevel="recordgrp",
        LatestDate="2019-12-31",
        OldestDate="2018-01-01",
    )
    document = element("Document", '<Attachment filename="a.pdf">QUJD</Attachment><Size unitCode="2P">1.5</Size>')
    folder = element("ArchiveObject", "<Name>Lot 1</Name>", document)
    cote = "<ArchivalAgencyArchiveIdentifier>12 W</ArchivalAgencyArchiveIdentifier>"

    package, (archive, lot, piece) = read(transfer_v1(cote, description, folder))

    assert (package.faults, package.notices) == ([], [])
    assert archive.content == {
        "Title": "Marchés",
        "ArchivalAgencyArchiveUnitIdentifier": ["12 W"],
        "DescriptionLevel": "RecordGrp",
        "StartDate": "2018-01-01",
        "EndDate": "2019-12-31",
        "Keyword": [{"KeywordContent": "Voirie", "KeywordType": "subject"}],
        "#seda": {"Seda1": {"OriginatingAgency": {"Identification": "ACHATS", "Name": "Achats"}}},
    }
    assert (lot.parents, piece.parents, piece.agency) == ([archive.name], [lot.name], "ACHATS")
    assert piece.content == {"Title": "a.pdf", "DescriptionLevel": "Item"}
    [(_, size, _, _, details)] = package.object_rows(piece.object_group)
    assert (size, details["Attachment"]) == (1500, {"@filename": "a.pdf"})


@pytest.mark.parametrize(("given", "producer"), [("", "SV-1"), ("RH", "RH")])
def test_with_no_producer_the_given_one_or_else_the_sender_stands_in(given, producer):
    package, _ = read(transfer_v1(), agency=given)

    assert (package.agency, bool(package.notices)) == (producer, not given)


def test_a_duration_is_a_question_that_offers_only_rules_of_that_length():
    rules = [rule("DIX", Category.APPRAISAL, 10), rule("UN", Category.APPRAISAL, 1), rule("A", Category.ACCESS, 10)]
    data = transfer_v1(appraisal())

    [question] = read(data, *rules)[0].questions

    assert ([value for value, _ in question.choices], question.lines) == (["+", "DIX"], [2])
    assert read(data, *rules, answers={question.key: "UN"})[0].questions == [question]
    _, [record] = read(data, *rules, answers={question.key: "DIX"})
    declared = {"Rules": [{"Rule": "DIX", "StartDate": "2019-12-31"}], "FinalAction": "Destroy"}
    assert record.management == {"AppraisalRule": declared}


@pytest.mark.parametrize(("years", "used"), [(50, "AR048"), (5, "AR048-2")])
def test_a_rule_that_bears_the_code_is_used_only_if_it_has_its_duration(years, used):
    _, [record] = read(transfer_v1(access("AR048")), rule("AR048", Category.ACCESS, years), create_rules=True)

    assert record.management["AccessRule"]["Rules"][0]["Rule"] == used


def test_an_unknown_code_never_opens_or_destroys():
    data = transfer_v1(access("AR 1"), appraisal("trier"))

    package, [record] = read(data, rule("AR_1", Category.ACCESS, 0), create_rules=True)

    created = package.new_rules[0].rule
    assert (record.management["AccessRule"]["Rules"][0]["Rule"], created.duration.amount) == (created.id, None)
    assert record.management["AppraisalRule"]["FinalAction"] == "Keep"
    assert [word for word in ("AR 1", "trier") if word not in " ".join(package.notices)] == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(("P0Y", "0 YEAR"), ("P24M", "2 YEAR"), ("P1Y6M", "18 MONTH"), ("P5Y0M0DT0H0M0S", "5 YEAR")),
        *(("P30D", "30 DAY"), ("P1Y1D", "13 MONTH"), ("P99Y1M", "100 YEAR"), ("P9999Y", "unlimited YEAR")),
        ("P3650D", "10 YEAR"),
    ],
)
def test_a_duration_is_never_shortened(text, expected):
    duration, _ = read_duration(text)

    assert f"{duration.text} {duration.measurement}" == expected


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (appraisal(duration="10 ans"), "Duration"),
        (appraisal(duration="-P1Y"), "Duration"),
        (element("AppraisalRule", Code="detruire"), "doit indiquer Duration"),
        (element("AccessRestrictionRule", Code="AR048", StartDate="2019-02-30"), "n’existe pas"),
        (element("AccesRestrictionRule", Code="AR048"), "AccesRestrictionRule"),
        (element("ArchiveObject", Name="Lot") + access("AR048"), "doit précéder"),
        (element("ContentDescription", LatestDate="hier"), "LatestDate"),
        (element("ContentDescription", DescriptionLevel="carton"), "DescriptionLevel"),
        (element("Document", Size="NaN"), "Size"),
    ],
)
def test_a_fault_names_its_line_and_cause(part, cause):
    [fault] = read(transfer_v1("\n", part), create_rules=True)[0].faults

    assert fault.line == 3
    assert cause in fault.message
