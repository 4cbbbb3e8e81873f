import dataclasses

from django.utils import timezone
from odfdo import Document
from pypdf import PdfReader

from rules.models import FileRule, RuleNote
from tests.units import manifests
from tests.units.builders import block, correct, load, try_load, unit
from tests.units.disposal.office import EXPIRED, HEADER, HOLD, series, today
from tests.web.conftest import text
from tests.web.filling import click
from units.disposal import pdf
from units.disposal import series as grouping
from units.models import Bordereau


def pdf_text(office, bordereau):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(office.file(bordereau, "pdf")).pages).split())


def odt_text(office, bordereau):
    paragraphs = Document(office.file(bordereau, "odt")).body.get_paragraphs()
    return " ".join(" ".join(paragraph.inner_text for paragraph in paragraphs).split())


def test_both_files_have_all_that_a_signatory_needs(office):
    RuleNote.objects.create(id=FileRule.objects.get(rule_id="APP-5").id, tenant=0, rule_id="APP-5", source="DAF/2008")
    dates = [{"StartDate": "1987", "EndDate": "1990-03-01"}, {"TransactedDate": "1999-05-04T10:00:00"}]
    load(series("s"), *(unit(f"d-{n}", "s", fields=item, AppraisalRule=EXPIRED) for n, item in enumerate(dates)))
    bordereau = office.issue(head="Le directeur", remarks="Doubles papier")
    for shown in (pdf_text(office, bordereau), odt_text(office, bordereau)):
        for expected in (
            *(f"Bordereau d’élimination n° {timezone.localdate().year}-001", *HEADER.values(), "Le directeur"),
            *("Unité d-0 ; Unité d-1", "1987 – 1999", "5 ans : Règle APP-5", "APP-5 : DAF/2008", "31/12/2005"),
            "Sort final : Élimination",
            *("Total : 1 ligne · 2 unités · Fichiers : ……… · Papier : ……… ml", "Doubles papier"),
            *("Aucun document ne peut être détruit", "Visa du contrôle", "d-0 Unité d-0 Dossier 1987 – 01/03/1990"),
        ):
            assert expected in shown


def test_lines_go_by_series_producer_and_dua(office, fonds):
    longer = block("APP-10 2000-12-31", action="Destroy")
    load(unit("f-3", "factures", AppraisalRule=longer), unit("loose", agency="SP-2", AppraisalRule=EXPIRED))
    assert [(line["title"], line["agency"], line["rules"][0][0], line["units"]) for line in office.issue().lines] == [
        ("Unité factures", "SP-1", "APP-10", 1),
        ("Unité factures", "SP-1", "APP-5", 4),
        ("Unité offres", "SP-1", "APP-5", 1),
        ("Ensemble de dossiers et de pièces", "SP-2", "APP-5", 1),
    ]


def test_too_many_series_are_regrouped_under_their_root(office, monkeypatch):
    monkeypatch.setattr(grouping, "MOST_LINES", 2)
    load(series("root"), *(series(f"s-{n}", "root", AppraisalRule=EXPIRED) for n in range(3)))
    assert [(line["title"], line["units"]) for line in office.issue().lines] == [("Unité root", 3)]


def test_files_that_two_units_share_are_counted_once(office):
    rule = manifests.category("AppraisalRule", ("APP-5", "2000-01-01"), FinalAction="Destroy")
    items = (manifests.unit(f"i{n}", manifests.object_reference(group), level="Item") for n, group in enumerate("aab"))
    objects = manifests.object_group("a", 1024) + manifests.object_group("b", 2048)
    try_load(manifests.manifest(manifests.unit("folder", *items, management=rule), objects=objects))
    assert "Total : 1 ligne · 4 unités · 2 fichiers déclarés, 3 Ko À signer" in pdf_text(office, office.issue())


def test_any_text_stays_text(office):
    markup = '<b>Łódź</b> & <img src="x"/> &amp;'
    titles = [markup, "档案\x07", "W" * 1000]
    load(*(unit(f"u-{n}", fields={"Title": title}, AppraisalRule=EXPIRED) for n, title in enumerate(titles)))
    longest = dict.fromkeys(("body", "archives", "head", "controller", "paper"), "W" * 250)
    bordereau = office.issue(producer=markup, remarks="x\n" * 600, **longest)
    in_pdf, in_odt = pdf_text(office, bordereau), odt_text(office, bordereau)
    assert in_pdf.count(markup) == in_odt.count(markup) == 3
    assert "remplace un caractère absent de la police" in in_pdf
    assert "档案" in in_odt
    assert "W" * 1000 in in_pdf.replace(" ", "")


def test_a_long_bordereau_loses_no_line_and_no_unit(office):
    load(*(series(f"s{n}x", AppraisalRule=EXPIRED) for n in range(90)))
    bordereau = office.issue()
    shown, pages = pdf_text(office, bordereau), len(PdfReader(office.file(bordereau, "pdf")).pages)
    assert {shown.count(f"Unité s{n}x") for n in range(90)} == {2}
    assert shown.count(f"sur {pages}") == pages > 4


def test_a_bordereau_is_judged_afresh_and_then_fixed(office, fonds):
    analysis = office.analyse()
    correct("f-1-a", management=HOLD)
    bordereau = office.issue(analysis)
    load(unit("late", "offres", AppraisalRule=EXPIRED))
    correct("f-2", management=HOLD)
    assert office.annex(bordereau) == {"f-1-b", "f-2", "o-1"}
    assert "2 unités éliminables dans l’analyse n’y figurent pas" in text(office.get(bordereau.get_absolute_url()))


def test_a_unit_is_on_one_open_bordereau_until_that_is_cancelled(office, fonds):
    first, second = office.issue(office.analyse(branche="offres")), office.issue()
    assert "o-1" not in office.annex(second)
    assert "Aucune unité de cette analyse" in text(office.post(f"{office.analyse()}bordereau/", **HEADER))
    assert "Motif : Erreur" in text(office.post(f"{first.get_absolute_url()}annulation/", reason="Erreur"))
    third = office.issue()
    assert (third.serial, office.annex(third)) == (3, {"o-1"})
    assert "2 bordereaux en attente de visa" in text(office.get("/"))


def test_numbers_start_again_each_year(office, fonds):
    Bordereau.objects.filter(id=office.issue(office.analyse(branche="offres")).id).update(year=2001)
    assert office.issue().number == f"{timezone.localdate().year}-001"


def test_the_header_is_remembered_but_not_for_another_producer(office, fonds):
    office.issue(office.analyse(producteur="SP-1"), head="Le directeur")
    same, other = (office.get(f"{office.analyse(**s)}bordereau/").context["form"] for s in ({"producteur": "SP-1"}, {}))
    assert (same["body"].value(), same["head"].value()) == (HEADER["body"], "Le directeur")
    assert (other["body"].value(), other["producer"].value()) == (HEADER["body"], None)


def test_a_bordereau_that_could_not_be_carried_out_is_refused(office, fonds, settings):
    settings.LIMITS = dataclasses.replace(settings.LIMITS, disposed_units=4)
    assert "dépasse la limite de 4 unités" in text(office.post(f"{office.analyse()}bordereau/", **HEADER))


def test_a_crash_takes_no_number_and_keeps_what_was_typed(office, fonds, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pdf, "write_pdf", lambda *_: 1 / 0)
        assert HEADER["body"] in office.post(f"{office.analyse()}bordereau/", **HEADER).text
    assert office.issue().serial == 1


def test_a_visa_form_opened_twice_never_erases_the_refused_lines(office, fonds):
    bordereau = office.issue()
    blank = (click(office.get(f"{bordereau.get_absolute_url()}visa/"), "Enregistrer") for _ in range(2))
    one, other = (form.typing(date=today(), signatory="La directrice") for form in list(blank))
    one.typing(extent="partial", refused="1").send(office.client)

    refused = other.typing(extent="whole", remarks="Sans réserve").send(office.client)
    again = click(refused, "Enregistrer").send(office.client)

    bordereau.refresh_from_db()
    assert bordereau.visa["refused"] == [1]
    assert "visé ou clos pendant votre saisie" in text(again) and "Sans réserve" in text(again)
