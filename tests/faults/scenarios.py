"""Every way to write, on a small fonds. Each function prepares the store, and returns the action to disturb."""

import io
from functools import partial
from typing import NamedTuple

from django.test import override_settings
from django.utils import timezone

from rules.history import current_entries
from rules.operations import apply, import_rules
from tests.referentials.builders import agencies_file, given, supply_identifiers, try_import, update
from tests.referentials.formats_files import PDF, XML, signature_file
from tests.referentials.profiles_files import rng
from tests.rules.builders import amendment, import_tableau, typology
from tests.units.agreement import steps as agreement
from tests.units.builders import (
    RULES,
    block,
    correct,
    given_rules,
    load,
    move,
    rules_file,
    target,
    try_load,
    typed,
    unit,
    units_file,
    update_rules,
)
from tests.units.disposal.office import EXPIRED, HOLD, boxes, series
from tests.units.evidence import papers
from tests.units.exporting.dips import dip_request
from tests.units.sorting.builders import decide, grants
from tests.units.transfer import steps
from units.copies.following import follow_source
from units.copies.memory import COPIER, Seen
from units.describing.bulk import BULK_UPDATE, bulk_update
from units.describing.editing import DESCRIBE, describing
from units.disposal.agreement.closing import close_request, lift_lines
from units.disposal.analysing import analyse_units
from units.disposal.carrying_out import carry_out, check_bordereau
from units.disposal.content import BordereauHeader
from units.disposal.destroying import eliminate_units
from units.disposal.issuing import issue_bordereau
from units.disposal.overriding import OVERRIDE_UNITS, TAKE_BACK, override_correction, take_back_correction
from units.disposal.visas import cancel_bordereau, record_visa
from units.disposal.withdrawals import restore_units, withdraw_units
from units.evidence.attaching import set_aside
from units.exporting.dips import export_dip
from units.exporting.exporting import export_units
from units.exporting.files import ExportOptions
from units.holds.freezing import FREEZE, RELEASE
from units.mistakes.plan import Removal
from units.mistakes.producers import CHANGE_PRODUCER, producer_correction
from units.mistakes.removing import remove
from units.mistakes.reverting.orders import REVERT, REVERT_ESSENTIAL, Revert, essential_revert
from units.models import Accession, Bordereau
from units.operations.indexing import DELETE_DIGESTS
from units.operations.loading import load_units
from units.operations.mass_correcting import correct_units
from units.register.entries import correct_entry, describe_producer
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from units.store.catalogue import catalogue_of
from units.transfer.closing import cancel_transfer
from units.transfer.issuing import issue_transfer
from units.typologies.applying import APPLY, application
from units.typologies.events import RECORD, recording
from vitamadmin.logbook import runner
from vitamadmin.logbook.verification.rows import SEAL_EXISTING
from vitamadmin.logbook.verification.running import start_verification
from vitamadmin.referentials.domain.kind import ADMIN_TENANT
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.formats.operations import empty_formats
from vitamadmin.referentials.profiles.operations import attach_schema
from vitamadmin.referentials.store import StoredHoldings
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.configuration import Minimum, configure
from vitamadmin.tenants.models import Tenant

FILES = ["f-1", "f-2", "f-3"]
EVERYTHING = of_criteria(Criteria())
OPEN = {"add": [{"AccessRule": block("ACC-0 2000-01-01")}]}
PLACE_HOLD = {"add": [HOLD]}
TRANSFER = [
    unit("new", "offres", AccessRule=block("ACC-50 2001-01-01")),
    unit("new-a", "new", "factures"),
    unit("new-b", "new", AppraisalRule=EXPIRED, fields={"#physical": {"LinearMetres": 0.2}}),
]


class Scenario(NamedTuple):
    prepare: object
    # The workflow of its operation, then those that follow on.
    workflows: tuple
    changes_data: bool


SCENARIOS = {}


def scenario(*workflows, changes_data=True, name=""):
    def register(prepare):
        SCENARIOS[name or prepare.__name__] = Scenario(prepare, workflows, changes_data)
        return prepare

    return register


def fonds():
    given_rules()
    load(
        series("factures", AccessRule=block("ACC-25 2010-01-01")) | {"#physical": {"LinearMetres": 2}},
        *(unit(guid, "factures", AppraisalRule=EXPIRED) | {"#physical": {"LinearMetres": 0.1}} for guid in FILES),
        unit("item", "f-1"),
        series("offres", **HOLD),
    )


def rules_import(durations):
    return import_rules(OPERATOR, 0, io.BytesIO(rules_file(durations)))


@scenario("STP_IMPORT_RULES", "UPDATE_RULES_ARCHIVE_UNITS")
def rules():
    fonds()
    kept = {name: length for name, length in RULES.items() if name != "STO-1"}
    return partial(rules_import, kept | {"APP-5": "90 YEAR", "ACC-1": "1 YEAR"})


@scenario("STP_IMPORT_RULES", "UPDATE_RULES_ARCHIVE_UNITS")
def typology_followed_in_chunks():
    import_tableau(0, *typology("FIN-02", 5, "Keep"))
    load(
        *(typed("FIN-02", guid, entries=current_entries(0), fields={"EndDate": "2001"}) for guid in FILES),
        unit("item", "f-1"),
    )
    return partial(apply, OPERATOR, 0, amendment(0, *typology("FIN-02", 8, "Destroy", access=25)))


@scenario("PROCESS_SIP_UNITARY")
def transfer():
    fonds()
    return partial(try_load, TRANSFER)


@scenario("PROCESS_SIP_UNITARY")
def queued_transfer():
    def act():
        with override_settings(BACKGROUND_WORKER=True):
            operation = try_load(TRANSFER, background=True)
        runner.run_next()
        operation.refresh_from_db()
        return operation

    fonds()
    return act


@scenario("PROCESS_SIP_UNITARY", "COMPUTE_INHERITED_RULES")
def update_in_chunks_with_new_units():
    import_tableau(0, *typology("FIN-02", 5))
    load(*(unit(guid, fields={"ArchivalAgencyArchiveUnitIdentifier": guid}) for guid in FILES))
    lines = [
        "Cote;Analyse;Dates;Typologie;Parent",
        *(f"{guid};Corrigé;2001;FIN-02;" for guid in FILES),
        "n-1;Neuf;;;f-1",
    ]
    return partial(try_load, "\n".join(lines).encode(), agency="SP-1", update=True)


@scenario("FILINGSCHEME")
def filing_scheme():
    return partial(try_load, [unit("plan"), unit("a", "plan"), unit("b", "plan")], workflow="FILING_SCHEME")


@scenario("HOLDINGSCHEME")
def holding_scheme():
    return partial(try_load, [unit("arbre", agency=""), unit("a", "arbre", agency="")], workflow="HOLDING_SCHEME")


@scenario("STP_UPDATE_UNIT")
def correction():
    fonds()
    return partial(correct, "f-1", content={"Title": "Corrigé"}, management={"AccessRule": block("ACC-0 2000-01-01")})


@scenario("STP_UPDATE_UNIT", "COMPUTE_INHERITED_RULES")
def correction_of_a_large_branch():
    fonds()
    return partial(correct, "factures", management={"AccessRule": block("ACC-50 2010-01-01")})


@scenario("MASS_UPDATE_UNIT_RULE")
def small_mass_correction():
    fonds()
    return partial(update_rules, ["f-2", "f-3"], OPEN)


@scenario("MASS_UPDATE_UNIT_RULE", "COMPUTE_INHERITED_RULES")
def chunked_mass_correction():
    fonds()
    return partial(update_rules, [*FILES, "item", "offres"], OPEN)


@scenario("RECLASSIFICATION", "COMPUTE_INHERITED_RULES")
def chunked_move():
    fonds()
    return partial(move, (FILES, [], ["offres"]))


@scenario("APPLY_TYPOLOGY", "COMPUTE_INHERITED_RULES")
def chunked_typology():
    fonds()
    order = application(target(*FILES), "APP-10", start="2015-01-01")
    return partial(correct_units, OPERATOR, 0, order, workflow=APPLY)


@scenario("RECORD_EVENT", "COMPUTE_INHERITED_RULES")
def chunked_removal_of_an_event():
    """Undoing it puts the field back after the others."""
    given_rules()
    closed = {"Event": [{"EventType": "Clôture", "EventDateTime": "2001"}], "EndDate": "2000"}
    load(*(unit(guid, fields=closed) for guid in FILES))
    return partial(correct_units, OPERATOR, 0, recording(target(*FILES), "Clôture", ""), workflow=RECORD)


@scenario("MASS_UPDATE_UNIT_DESC", "COMPUTE_INHERITED_RULES")
def chunked_description():
    fonds()
    order = describing(target(*FILES), {"#physical": {"Location": "Épi 2"}, "EndDate": "2003"})
    return partial(correct_units, OPERATOR, 0, order, workflow=DESCRIBE)


@scenario("BULK_ATOMIC_UPDATE_UNIT_DESC", "COMPUTE_INHERITED_RULES")
def chunked_bulk_update():
    fonds()
    queries = [{"$query": [{"$eq": {"#id": guid}}], "$action": [{"$set": {"Title": f"{guid} bis"}}]} for guid in FILES]
    order = bulk_update(OPERATOR.clearance(0), queries, None)
    return partial(correct_units, OPERATOR, 0, order, workflow=BULK_UPDATE, logs_steps=True)


@scenario("PLACE_HOLD")
def hold():
    fonds()
    return partial(update_rules, ["f-1"], PLACE_HOLD, workflow=FREEZE)


@scenario("DISPOSAL_OVERRIDE")
def override():
    fonds()
    load(unit("late", "f-1", fields={"EndDate": "2019"}))
    order = override_correction(EVERYTHING, "Copies", OPERATOR.name)
    return partial(correct_units, OPERATOR, 0, order, workflow=OVERRIDE_UNITS)


@scenario("DISPOSAL_OVERRIDE_REVOCATION")
def override_taken_back():
    override()()
    return partial(correct_units, OPERATOR, 0, take_back_correction(EVERYTHING), workflow=TAKE_BACK)


@scenario("SORT_UNITS", "COMPUTE_INHERITED_RULES")
def sorting():
    grants()
    return partial(decide, ["grants"], endings=["0", "5"])


@scenario("RELEASE_HOLD")
def release():
    fonds()
    return partial(update_rules, ["offres"], {"delete": [{"HoldRule": None}]}, workflow=RELEASE, lift_holds=True)


@scenario("COMPUTE_INHERITED_RULES_DELETE", changes_data=False)
def deletion_of_digests():
    return partial(runner.submit, DELETE_DIGESTS, OPERATOR, 0)


@scenario("ELIMINATION_ANALYSIS")
def analysis():
    fonds()
    return partial(analyse_units, OPERATOR, 0, EVERYTHING, timezone.localdate())


@scenario("EXPORT_UNITS", changes_data=False)
def export():
    fonds()
    return partial(export_units, OPERATOR, 0, EVERYTHING, ExportOptions("ead"))


@scenario("EXPORT_DIP", changes_data=False)
def dip():
    fonds()
    return partial(export_dip, OPERATOR, 0, dip_request())


@scenario("ELIMINATION_ACTION", "COMPUTE_INHERITED_RULES")
def elimination():
    fonds()
    return partial(eliminate_units, OPERATOR, 0, EVERYTHING, timezone.localdate())


@scenario("ELIMINATION_ACTION")
def small_elimination():
    fonds()
    return partial(eliminate_units, OPERATOR, 0, target("f-1", "item"), timezone.localdate())


@scenario("ELIMINATION_ACTION", "COMPUTE_INHERITED_RULES")
def elimination_out_of_many_boxes():
    """Each box stays with less paper, so the boxes are corrected in chunks too."""
    given_rules()
    load(*boxes(3))
    return partial(eliminate_units, OPERATOR, 0, EVERYTHING, timezone.localdate())


@scenario("CANCEL_LOAD", "COMPUTE_INHERITED_RULES")
def chunked_cancellation():
    fonds()
    mistake = load(*(unit(guid, "f-1", "f-2") for guid in ("x", "y")), unit("z", "x", AppraisalRule=EXPIRED))
    return partial(remove, OPERATOR, 0, Removal(mistake.id), "Chargé deux fois", confirmed=True)


@scenario("REMOVE_UNITS")
def removal():
    fonds()
    return partial(remove, OPERATOR, 0, Removal(target=target("f-1"), with_content=True), "Doublon", confirmed=True)


@scenario("CHANGE_PRODUCER", "COMPUTE_INHERITED_RULES")
def chunked_change_of_producer():
    fonds()
    order = producer_correction(target(*FILES), "SP-2", with_content=True)
    return partial(correct_units, OPERATOR, 0, order, workflow=CHANGE_PRODUCER)


@scenario("REVERT_CORRECTION", "COMPUTE_INHERITED_RULES")
def chunked_revert():
    described = chunked_description()()
    order = Revert(catalogue_of(0), described).correction()
    return partial(correct_units, OPERATOR, 0, order, workflow=REVERT)


@scenario("REVERT_ESSENTIAL_METADATA", "COMPUTE_INHERITED_RULES")
def chunked_revert_of_titles():
    update = chunked_bulk_update()()
    order = essential_revert(target(*FILES), update.id, [], force=False, threshold=None)
    return partial(correct_units, OPERATOR, 0, order, workflow=REVERT_ESSENTIAL, logs_steps=True)


@scenario("CORRECT_ENTRY")
def correction_of_an_entry():
    fonds()
    return partial(correct_entry, OPERATOR, Accession.objects.oldest_first()[0], {"mode": "Don"}, whole_load=True)


@scenario("DESCRIBE_PRODUCER", changes_data=False)
def description_of_a_producer():
    return partial(describe_producer, OPERATOR, 0, "SP-1", "Producteur privé", ["Justice"])


@scenario("DISPOSAL_WITHDRAWAL")
def withdrawal():
    fonds()
    return partial(withdraw_units, OPERATOR, 0, ["f-1", "f-2"], "Contentieux")


@scenario("DISPOSAL_RESTORATION")
def restoration():
    withdrawal()()
    return partial(restore_units, OPERATOR, 0, ["f-1", "f-2"])


@scenario("DISPOSAL_BORDEREAU")
def bordereau():
    return partial(issue_bordereau, OPERATOR, 0, analysis()().id, BordereauHeader(*["Commune"] * 8))


def issued():
    return Bordereau.objects.get(id=bordereau()().id)


@scenario("DISPOSAL_VISA")
def visa():
    return partial(record_visa, OPERATOR, issued(), timezone.localdate(), "La directrice")


@scenario("DISPOSAL_CANCELLATION")
def cancellation():
    return partial(cancel_bordereau, OPERATOR, issued(), "Erreur")


@scenario("DISPOSAL_CHECK", changes_data=False)
def last_check():
    visa()()
    return partial(check_bordereau, OPERATOR, Bordereau.objects.get())


@scenario("DISPOSAL_DESTRUCTION", "COMPUTE_INHERITED_RULES")
def destruction():
    return partial(carry_out, OPERATOR, last_check()())


@scenario(KINDS["agencies"].import_event)
def agencies_import():
    try_import("agencies", agencies_file("A,Service A,", "B,Service B,"))
    return partial(try_import, "agencies", agencies_file("B,Renommé,", "C,Service C,"))


@scenario(KINDS["formats"].import_event)
def formats_import():
    try_import("formats", signature_file(PDF))
    return partial(try_import, "formats", signature_file(PDF, XML, version=2))


@scenario("STP_DELETE_FORMAT")
def formats_deletion():
    try_import("formats", signature_file(PDF, XML))
    return partial(empty_formats, OPERATOR, 0, previewed=str(StoredHoldings(ADMIN_TENANT).digest("formats")))


def permanent_records():
    fonds()
    paper = {"#physical": {"LinearMetres": 0.3}}
    load(unit("kept", "factures", AppraisalRule=steps.KEPT, fields=paper), unit("kept-a", "kept"))


@scenario("ARCHIVE_TRANSFER")
def transfer_bordereau():
    permanent_records()
    return partial(issue_transfer, OPERATOR, 0, steps.header())


@scenario("TRANSFER_REPLY")
def transfer_acceptance():
    permanent_records()
    return partial(steps.accept, steps.issued(), {"kept": "1842 W 1"})


@scenario("TRANSFER_REPLY", "COMPUTE_INHERITED_RULES")
def chunked_transfer_acceptance():
    permanent_records()
    load(unit("kept-b", "kept-a"))
    return partial(steps.accept, steps.issued(), {"kept": "1842 W 1"})


@scenario("TRANSFER_CANCELLATION")
def transfer_cancellation():
    permanent_records()
    return partial(cancel_transfer, OPERATOR, steps.issued(), "Reporté")


@scenario("DISPOSAL_EVIDENCE", changes_data=False)
def signed_visa():
    return partial(papers.attach_scan, issued())


@scenario("DISPOSAL_EVIDENCE_SET_ASIDE", changes_data=False)
def signed_visa_set_aside():
    listed = issued()
    return partial(set_aside, OPERATOR, listed, papers.attach_scan(listed).id, "Illisible")


@scenario("TRANSFER_EVIDENCE", changes_data=False)
def receipt():
    permanent_records()
    return partial(papers.attach_scan, steps.issued())


@scenario("TRANSFER_EVIDENCE_SET_ASIDE", changes_data=False)
def receipt_set_aside():
    permanent_records()
    listed = steps.issued()
    return partial(set_aside, OPERATOR, listed, papers.attach_scan(listed).id, "Illisible")


@scenario("DISPOSAL_AGREEMENT_REQUEST")
def disposal_agreement():
    configure(OPERATOR, 0, asks_agreement=True)
    return bordereau()


@scenario("TRANSFER_AGREEMENT_REQUEST")
def transfer_agreement():
    configure(OPERATOR, 0, asks_agreement=True)
    return transfer_bordereau()


def two_lines_asked(kind="disposal"):
    permanent_records()
    load(unit("other", agency="SP-2", AppraisalRule=EXPIRED if kind == "disposal" else steps.KEPT))
    return agreement.asked(kind)


@scenario("AGREEMENT_ACCEPTANCE")
def agreement_on_paper():
    return partial(agreement.on_paper, two_lines_asked(), [1])


@scenario("AGREEMENT_OBJECTION")
def producer_s_refusal():
    user = agreement.correspondent("finances", "SP-1")
    return partial(agreement.answer, user, two_lines_asked(), [1], "refused", "Contentieux")


def half_agreed(kind):
    request = two_lines_asked(kind)
    agreement.on_paper(request, [1])
    agreement.on_paper(request, [2], "refused", "Contentieux")
    return request


@scenario("DISPOSAL_BORDEREAU")
def agreed_bordereau():
    return partial(agreement.issue, half_agreed("disposal"))


@scenario("ARCHIVE_TRANSFER")
def agreed_transfer():
    return partial(agreement.issue, half_agreed("transfer"))


@scenario("AGREEMENT_CLOSURE")
def request_closed():
    return partial(close_request, OPERATOR, half_agreed("disposal"), "Erreur")


@scenario("AGREEMENT_LIFTING")
def refusal_lifted():
    request = half_agreed("disposal")
    close_request(OPERATOR, request, "Erreur")
    return partial(lift_lines, OPERATOR, request, [2], "Affaire jugée")


@scenario("PULL_VITAM")
def copy_follows_vitam():
    given_rules()
    copied = [series("factures"), series("offres"), unit("f-1", "factures")]
    load_units(COPIER, 0, io.BytesIO(units_file(copied)))
    copied[2] = unit("f-1", "offres", fields={"Title": "Déplacée"}, **HOLD)
    return lambda: follow_source(0, io.BytesIO(units_file(copied)), Seen("https://127.0.0.1, tenant 0"))


@scenario("STP_IMPORT_PROFILE_FILE")
def profile_schema():
    [identifier] = given("profiles", {"Format": "RNG"})
    return partial(attach_schema, OPERATOR, 0, identifier, rng())


def records_import(kind):
    supply_identifiers(0, ADMIN_TENANT)
    needed = {"profiles": {"Format": "RNG"}, "contexts": {"SecurityProfile": "SEC"}}.get(kind, {})
    if kind == "contexts":
        given("securityprofiles", {"Identifier": "SEC"})
    return partial(try_import, kind, [{"Identifier": code, "Name": code} | needed for code in ("REF-1", "REF-2")])


def record_update(kind):
    records_import(kind)()
    return partial(update, kind, "REF-1", {"Name": "Renommé"})


for _name, _kind in KINDS.items():
    if _kind.update_event:
        scenario(_kind.import_event, name=f"{_name}_import")(partial(records_import, _name))
        scenario(_kind.update_event, name=f"{_name}_update")(partial(record_update, _name))


@scenario("INTEGRITY_AUDIT", changes_data=False)
def verification():
    fonds()
    return partial(start_verification, OPERATOR, 0)


@scenario(SEAL_EXISTING.code)
def sealing_after_an_upgrade():
    Tenant.objects.filter(number=0).update(awaits_sealing=True)
    fonds()
    return partial(runner.submit, SEAL_EXISTING, OPERATOR, 0)


@scenario()
def tenant_configuration():
    """Not an operation: the security log has it."""

    def act():
        configure(OPERATOR, 0, name="Ville", minimums={"AccessRule": Minimum(25, "year")})

    return act
