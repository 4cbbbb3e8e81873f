import csv
import io
import zipfile
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from tests.api.calls import Caller
from tests.referentials.builders import given_agencies
from tests.units import manifests as seda
from tests.units.builders import block, given_rules, load, target, try_load, unit, units_file
from tests.units.transfer.steps import KEPT, accept, issued
from tests.web.conftest import content, text
from units.disposal.destroying import eliminate_units
from units.domain.entries import EntryFacts
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.models import Accession, Transfer
from units.register.entries import correct_entry, describe_producer, entry_digest, facts_of
from units.register.national import NationalRegister
from units.register.years import yearly_figures
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from units.transfer.closing import Acceptance, accept_transfer
from vitamadmin.api.requests import ADMIN
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.verification.running import verify
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.configuration import configure
from vitamadmin.tenants.models import Tenant

STATED = {"entry_date": "2019-03-04", "legal_status": "Archives publiques", "entry_mode": "Versement"}


def box(guid, *parents, metres=None, **options):
    fields = {"ArchivalAgencyArchiveUnitIdentifier": f"3 W {guid}", "StartDate": "1998", "EndDate": "2000-06-30"}
    if metres:
        fields["#physical"] = {"LinearMetres": metres, "Articles": 2}
    return unit(guid, *parents, fields=fields, AppraisalRule=block("APP-5 2001-01-01", action="Destroy"), **options)


def register():
    return NationalRegister(Tenant.objects.get(number=0), catalogue_of(0))


def lines():
    return list(csv.DictReader(io.StringIO(b"".join(register().chunks()).decode())))


def test_a_manifest_gives_the_defaults_and_nothing_is_guessed():
    header = {"Date": "2018-05-06T10:00:00", "LegalStatus": "Private Archive", "AcquisitionInformation": "depot"}
    assert EntryFacts.of({}, header, "2020-01-01")[:3] == ("2018-05-06", "Archives privées", "Dépôt")
    assert EntryFacts.of({"date": "", "mode": "Don"}, header, "2020-01-01")[:3] == ("", "Archives privées", "Don")
    assert EntryFacts.of({}, {"Date": "2031-01-01", "AcquisitionInformation": "Trouvé"}, "2020-01-01") == EntryFacts()


def test_a_complete_entry_keeps_its_line_through_an_import_of_agencies_and_a_destruction(store):
    given_rules()
    configure(OPERATOR, 0, archive_service="Archives de Valmont", archive_service_id="FRAC_99001")
    load(box("9", metres=0.4), box("10", metres=1.25), box("piece", "9"), **STATED)
    remove(OPERATOR, 0, Removal(load(box("erreur")).id), "Doublon")
    describe_producer(OPERATOR, 0, "SP-1", "Producteur privé", ["Justice", "Outre-mer"])
    [line] = lines()

    assert not register().notices()
    assert line["ID"].startswith("FRAC_99001_2019_")
    wanted = {"coteArch": "3 W 9 à 3 W 10", "dateEntree": "2019-03-04", "activiteProd": "Justice | Outre-mer"}
    wanted |= {"datesExD": "1998", "datesExF": "2000", "natureSupport": "Support physique"}
    wanted |= {"mlEntree": "1.65", "nbreArt": "4", "volElec": "", "descContenu": "Unité 9\xa0; Unité 10"}
    assert {name: line[name] for name in wanted} == wanted
    given_agencies("SP-1")
    eliminate_units(OPERATOR, 0, target("9", "10", "piece"), date(2025, 1, 1))
    assert lines()[0] | {"servProd": "SP-1"} == line


def test_missing_values_are_named_and_left_empty(store, capsys):
    given_rules()
    load(box("1", metres=0.4), box("2"))
    call_command("export_register")

    out, said = capsys.readouterr()
    [line] = csv.DictReader(io.StringIO(out))
    for name in ("ID", "nomArch", "dateEntree", "statutJur", "modeEntree", "typeProd", "activiteProd"):
        assert (line[name], f"({name})" in said) == ("", True)
    assert line["mlEntree"] == ""


def test_files_are_counted_once_and_in_gigabytes(store):
    units = [seda.unit(name, seda.object_reference("G")) for name in ("a", "b")]
    try_load(seda.manifest(*units, objects=seda.object_group("G", 2_300_000_000)))
    assert [lines()[0][name] for name in ("natureSupport", "objElec", "volElec")] == [
        "Support électronique",
        "1",
        "2.3",
    ]


def test_the_command_records_an_entry_and_refuses_a_date_to_come(store, tmp_path):
    (path := tmp_path / "unites.jsonl").write_bytes(units_file([unit("a")]))
    with pytest.raises(CommandError, match="à venir"):
        call_command("import_units", path, "--entry-date=2999-01-01")
    call_command("import_units", path, "--entry-date=04/03/2019", "--legal-status=privees", "--entry-mode=legs")
    [facts] = facts_of(Accession.objects.all()).values()
    assert facts[:3] == ("2019-03-04", "Archives privées", "Legs ou dation")


def test_a_correction_is_sealed_and_leaves_the_api_as_it_was(store):
    load(unit("a"), unit("b", agency="SP-2"))
    api, (first, second) = Caller(), Accession.objects.oldest_first()
    before, seen = api.results(f"{ADMIN}/accessionregisterdetails"), str(entry_digest(first))

    assert correct_entry(OPERATOR, first, {"date": "2001-02-03", "cote": "4 W"}, whole_load=True).status == "OK"
    assert correct_entry(OPERATOR, first, {"mode": "Don"}, previewed=seen).was_stale
    assert correct_entry(OPERATOR, first, {"mode": "Vol"}).status == "KO"

    facts = facts_of(Accession.objects.all())
    assert (facts[first.id], facts[second.id]) == (EntryFacts("2001-02-03", cote="4 W"), EntryFacts("2001-02-03"))
    assert api.results(f"{ADMIN}/accessionregisterdetails") == before
    assert verify(0)["status"] == "OK"


def test_the_pages_complete_the_register(store, visitor):
    client = visitor()
    load(unit("a"))
    entry = f"/registre/entrees/{Accession.objects.get().id}/"
    assert "Des valeurs obligatoires manquent" in text(client.get("/registre/national/"))
    assert "à venir" in text(client.post(entry, {"date": "01/01/2999"}))
    configure(OPERATOR, 0, archive_service="Archives", archive_service_id="FRAC_99001")
    client.post(entry, {"date": "04/03/2019", "status": "Archives privées", "mode": "Don", "medium": "Support mixte"})
    kind = "Officier public ou ministériel (dont notaire) "
    client.post(f"{entry}producteur/", {"kind": kind, "activities": ["Justice"]})

    assert "Le registre est complet" in text(client.get("/registre/national/"))
    assert f",{kind},Justice," in content(client.get("/registre/national/", {"export": "csv"})).decode()


def test_yearly_figures_follow_real_dates_and_never_show_unknown_as_zero(store, visitor):
    given_rules()
    load(box("1", metres=0.4), box("2", metres=1), **STATED)
    load(box("3"), entry_date="2021-01-01")
    load(box("4", metres=2))
    eliminate_units(OPERATOR, 0, target("1"), date(2025, 1, 1))
    client, now = visitor(), str(timezone.localdate().year)

    table = content(client.get("/registre/annees/", {"export": "csv"})).decode("utf-8-sig")
    rows = {(year, kind.split()[0]): rest[:3] for year, kind, *rest in csv.reader(io.StringIO(table), delimiter=";")}
    assert rows["2019", "Entré"] == rows["2020", "Conservé"] == ["2", "1,4", "0"]
    assert (rows["2020", "Entré"], rows["2021", "Entré"]) == (["0", "0", "0"], ["1", "", "1"])
    assert (rows[now, "Éliminé"], rows[now, "Conservé"]) == (["1", "0,4", "0"], ["3", "3", "1"])
    assert rows["", "Entré"] == ["1", "2", "0"]
    assert "2021 Métrage inconnu 1 unité" in text(client.get("/registre/annees/"))


def test_a_transfer_is_never_shown_as_a_destruction(store, visitor):
    given_rules()
    load(box("1", metres=0.4), box("2", metres=1) | {"#management": {"AppraisalRule": KEPT}}, **STATED)
    client, transfer = visitor(), issued()
    with open_file(Operation.objects.get(id=transfer.id), "odt") as file:
        printed = zipfile.ZipFile(file).read("content.xml").decode()
    for shown in (printed.replace("\xa0", " "), text(client.get(transfer.get_absolute_url()))):
        assert ("Sort final : Conservation" in shown, "Sort final : Élimination" in shown) == (True, False)
    assert accept(transfer).status == "OK"

    page = text(client.get("/registre/"))
    assert "sur 2 chargées. 1 unité a été versée." in page
    assert "Papier entré 1,40 ml ; 4 articles Papier éliminé Aucun Papier versé 1,00 ml" in page
    assert "SP-1 2 0 1 1" in text(client.get("/registre/entrees/"))
    assert "Rien Rien 1,00 ml 2 articles 1 unité 0,40 ml" in text(client.get("/registre/annees/"))
    assert lines()[0]["mlEntree"] == "1.4"


def test_a_transfer_counts_in_the_year_of_its_acceptance_however_late_it_is_recorded(store):
    given_rules()
    load(box("1", metres=1) | {"#management": {"AppraisalRule": KEPT}}, **STATED)
    transfer = issued()
    Transfer.objects.update(date="2024-12-01")
    assert accept_transfer(OPERATOR, transfer, Acceptance("2024-12-30", "1842 W")).status == "OK"

    years = yearly_figures(Visibility(catalogue_of(0)), timezone.localdate().year).years

    assert [year.year for year in years if year.transferred.units] == [2024]
    assert max(year.year for year in years if year.held.units) == 2023
