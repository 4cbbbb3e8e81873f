"""An office with two producers, at every step of every procedure.

Whatever the contracts of `CONTRACTS` hide holds the word SECRET. What they show is the same in a quiet office and in a
busy one, where the hidden part is larger, is worded otherwise, and has a life of its own.
"""

from django.utils import timezone

from tests.referentials.builders import given_agencies
from tests.rules.builders import import_tableau
from tests.units.agreement.steps import issue, on_paper
from tests.units.builders import block, given_rules, load, stored, target, try_load, unit, update_rules
from tests.units.contracts.fonds import EVERYTHING, SECRET
from tests.units.evidence.papers import attach_scan
from tests.units.transfer.steps import accept, header, issued
from units.disposal.analysing import analyse_units
from units.disposal.carrying_out import carry_out, check_bordereau
from units.disposal.content import BordereauHeader
from units.disposal.destroying import eliminate_units
from units.disposal.issuing import issue_bordereau
from units.disposal.visas import record_visa
from units.disposal.withdrawals import withdraw_units
from units.domain.description import COTE
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.models import AgreementRequest, Bordereau, Transfer
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from units.transfer.issuing import issue_transfer
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.configuration import configure

OURS, THEIRS = "SP-1", "SP-2"
DUE, KEPT = block("APP-5 2000-12-31", action="Destroy"), block("APP-5 2000-12-31", action="Keep")
RUNNING = block("APP-10 2090-01-01", action="Destroy")
OPEN = block("ACC-25 1950-01-01")
HIDDEN_ROOT, HIDDEN_PIECE = f"{SECRET}-racine", f"{SECRET}-piece"
# Ours too, but filed under a hidden series.
ADOPTED = ["adopte", "adopte-sans-debut", "adopte-en-conflit", "adopte-qui-retient", "adopte-gele"]
CONTRACTS = {
    "producer": {"OriginatingAgencies": [OURS], "WritingPermission": True},
    "roots": EVERYTHING | {"RootUnits": ["notre-fonds", *ADOPTED], "ExcludedRootUnits": [HIDDEN_PIECE]},
    "excluded": EVERYTHING | {"ExcludedRootUnits": [HIDDEN_ROOT, HIDDEN_PIECE]},
    "category": EVERYTHING | {"RuleCategoryToFilter": ["AccessRule"]},
}


def hold(reason):
    return block(
        {"Rule": "HOL-OPEN", "StartDate": "2020-01-01", "HoldReason": reason, "HoldReassessingDate": "2021-01-01"}
    )


def box(guid, *parents, agency=OURS, level="File", cote=None, metres=0.1, word="", **management):
    fields = {"DescriptionLevel": level, COTE: cote or f"1 W {guid}{word}", "Title": f"Unité {guid} {word}".strip()}
    if metres:
        fields["#physical"] = {"LinearMetres": metres, "Location": f"Travée {guid}{word}"}
    return unit(guid, *parents, agency=agency, fields=fields, **management)


def holdings(name, parent, agency, copies=1, **options):
    """Units for each list: four series to dispose of or to transfer, and one unit for each kind of anomaly."""
    year = timezone.localdate().year

    def item(suffix, above=None, **own):
        return box(f"{name}-{suffix}", f"{name}-{above}" if above else parent, agency=agency, **options | own)

    for series, dua in {"elimine": DUE, "propose": DUE, "verse": KEPT, "a-verser": KEPT}.items():
        yield item(series, level="Series", AppraisalRule=dua)
        yield from (item(f"{series}-{rank}", series) for rank in range(copies + 1))
    for rank in range(copies):
        yield item(f"retire-{rank}", AppraisalRule=DUE)
        yield item(f"accorde-{rank}", AppraisalRule=DUE)
        yield item(f"en-attente-{rank}", AppraisalRule=DUE)
        yield item(f"gele-{rank}", AppraisalRule=DUE, HoldRule=hold(f"Litige {name}"))
        yield item(f"echappe-{rank}", f"gele-{rank}", HoldRule=block(prevent=True))
        yield item(f"cette-annee-{rank}", AppraisalRule=block(f"APP-5 {year - 5}-12-31", action="Destroy"))
        yield item(f"bientot-{rank}", AppraisalRule=block(f"APP-5 {year - 2}-06-30", action="Keep"))
        yield item(f"sans-debut-{rank}", AppraisalRule=block("APP-5", action="Destroy"))
        yield item(f"a-trier-{rank}", AppraisalRule=block("FIN-03 2001-12-31", action="Keep"))
        yield item(f"contredit-{rank}", AppraisalRule=block("FIN-02 2001-12-31", action="Destroy"))
        yield item(f"retient-{rank}", f"retire-{rank}", AppraisalRule=RUNNING)
        yield from (item(f"double-{rank}-{twin}", cote=f"2 W {name}") for twin in "ab")


def analysis(selection, subject):
    operation = analyse_units(OPERATOR, 0, selection, timezone.localdate(), subject=subject)
    assert operation.status == "OK", operation.result
    return operation


def _issued_id(guids, text, subject):
    source = analysis(target(*guids), subject or text)
    operation = issue_bordereau(OPERATOR, 0, source.id, BordereauHeader(*[text] * 8))
    assert operation.status == "OK", operation.result
    return operation.id


def bordereau(guids, text, subject=None):
    return Bordereau.objects.get(id=_issued_id(guids, text, subject))


def agreement(guids, text):
    configure(OPERATOR, 0, asks_agreement=True)
    request = AgreementRequest.objects.get(id=_issued_id(guids, text, f"Branche {SECRET}"))
    configure(OPERATOR, 0, asks_agreement=False)
    return request


def visaed(listed, text):
    assert record_visa(OPERATOR, listed, timezone.localdate(), text).status == "OK"
    listed.refresh_from_db()
    assert attach_scan(listed, f"{text}.pdf").status == "OK"
    return listed


def dispose_of(listed, text):
    assert carry_out(OPERATOR, check_bordereau(OPERATOR, visaed(listed, text))).outcome.succeeded


def hand_over(transfer, text):
    assert accept(transfer).status == "OK"
    transfer.refresh_from_db()
    assert attach_scan(transfer, f"{text}.pdf").status == "OK"


def procedures(name, copies, before_the_check=lambda: None):
    def series(suffix):
        return [f"{name}-{suffix}", *(f"{name}-{suffix}-{rank}" for rank in range(copies + 1))]

    text = f"Service {name}"
    # The words of a selection may name any branch.
    done = bordereau(series("elimine"), text, f"Branche {SECRET}")
    before_the_check()
    dispose_of(done, text)
    bordereau(series("propose"), text)
    hand_over(issued(text=text, branch=stored(f"{name}-verse").key, scope=f"Branche {SECRET}"), text)
    issued(text=text, branch=stored(f"{name}-a-verser").key)
    agreed = agreement([f"{name}-accorde-0"], text)
    assert (on_paper(agreed, [1], reason=text).status, issue(agreed).status) == ("OK", "OK")
    agreement([f"{name}-en-attente-0"], text)
    assert withdraw_units(OPERATOR, 0, [f"{name}-retire-0", f"{name}-cette-annee-0"], text).status == "OK"


def given_office(contract, *, is_busy):
    word, copies = ("beta", 3) if is_busy else ("alpha", 1)
    hidden = {"agency": THEIRS, "word": word, "metres": 700 if is_busy else 0}
    given_rules()
    import_tableau(0)
    given_agencies(OURS, THEIRS)
    load(box(HIDDEN_ROOT, level="Fonds", **hidden), filename=f"{SECRET}-{word}.jsonl")
    if is_busy:
        load(*holdings(SECRET, HIDDEN_ROOT, THEIRS, copies, word=word, metres=700), filename=f"{SECRET}.jsonl")
        load(box(f"{SECRET}-api", HIDDEN_ROOT, AppraisalRule=DUE, **hidden))
        assert eliminate_units(OPERATOR, 0, target(f"{SECRET}-api"), timezone.localdate()).status == "OK"
    load(box("notre-fonds", level="Fonds", metres=0, AccessRule=OPEN), *holdings("notre", "notre-fonds", OURS))
    _shared_procedures(contract, hidden, copies)
    if is_busy:
        procedures(SECRET, copies)
        load(box(f"{SECRET}-meme-cote", HIDDEN_ROOT, cote="1 W notre-bientot-0", **hidden))
        mistake = load(box(f"{SECRET}-erreur", HIDDEN_ROOT, **hidden))
        assert remove(OPERATOR, 0, Removal(mistake.id), SECRET).status == "OK"
        assert not try_load([box(f"{SECRET}-refuse", "nulle-part", **hidden)]).outcome.succeeded


def _shared_procedures(contract, hidden, copies):
    """Ours, then those that take units on both sides."""
    series = {name: f"{SECRET}-serie-{name}" for name in ("due", "kept", "undated", "frozen", "given")}
    load(
        box(series["due"], HIDDEN_ROOT, level="Series", AppraisalRule=DUE, **hidden),
        box(series["kept"], HIDDEN_ROOT, level="Series", AppraisalRule=KEPT, **hidden),
        box(series["undated"], HIDDEN_ROOT, AppraisalRule=block("APP-10", action="Destroy"), **hidden),
        box(series["frozen"], HIDDEN_ROOT, HoldRule=block("HOL-OPEN 2020-01-01"), **hidden),
        *(box(f"{SECRET}-mele-{rank}", HIDDEN_ROOT, AppraisalRule=DUE, **hidden) for rank in range(copies)),
        box(f"{SECRET}-demande", HIDDEN_ROOT, AppraisalRule=DUE, **hidden),
        *(box(f"{SECRET}-confie-{rank}", series["kept"], **hidden) for rank in range(copies)),
        box(series["given"], HIDDEN_ROOT, level="Series", AppraisalRule=KEPT, **hidden),
    )
    load(
        box("adopte", series["due"], AppraisalRule=DUE, AccessRule=OPEN),
        box("adopte-sans-debut", series["undated"], AppraisalRule=block(action="Destroy"), AccessRule=OPEN),
        box("adopte-en-conflit", series["kept"], "notre-retire-0", AccessRule=OPEN),
        box("adopte-qui-retient", series["due"], AppraisalRule=RUNNING, AccessRule=OPEN),
        box("adopte-gele", series["frozen"], AppraisalRule=DUE, AccessRule=OPEN),
        box("adopte-verse", series["given"], AppraisalRule=KEPT, AccessRule=OPEN),
        box("notre-mele", "notre-fonds", AppraisalRule=DUE),
        box("notre-refuse", "notre-fonds", AppraisalRule=DUE),
        box("notre-seul", "notre-fonds", AppraisalRule=DUE),
    )

    def keep_one_back():
        """A contract by producer shows all that lies below its units."""
        refused = update_rules(["notre-seul"], {"add": [{"HoldRule": block("HOL-INCONNU")}]}, reason=SECRET)
        assert refused.status != "OK"
        guid = "notre-piece" if contract == "producer" else HIDDEN_PIECE
        closed = {"AccessRule": block(prevent=True), "HoldRule": block(prevent=True)}
        word = "" if contract == "producer" else hidden["word"]
        load(box(guid, "notre-elimine-0", "notre-gele-0", word=word, metres=0, AppraisalRule=RUNNING, **closed))

    procedures("notre", 1, keep_one_back)
    visaed(bordereau(["notre-seul"], "Service notre"), "Service notre")
    mixed = ["notre-mele", *(f"{SECRET}-mele-{rank}" for rank in range(copies))]
    dispose_of(bordereau(mixed, f"Services notre et {SECRET}"), SECRET)
    names = header() | {"producer": f"Services notre et {SECRET}"}
    hand_over(
        Transfer.objects.get(id=issue_transfer(OPERATOR, 0, names, branch=stored(series["given"]).key).id), SECRET
    )
    shared = agreement(["notre-refuse", f"{SECRET}-demande"], SECRET)
    assert [on_paper(shared, [line], "refused", SECRET).status for line in (1, 2)] == ["OK", "OK"]
    # Its only line bears the title of the hidden series.
    bordereau(["adopte"], "Service notre")
    assert withdraw_units(OPERATOR, 0, [series["due"]], SECRET).status == "OK"
    on_both_sides = ["notre-bientot-0", *(f"{SECRET}-confie-{rank}" for rank in range(copies))]
    assert update_rules(on_both_sides, {"add": [{"ReuseRule": block("REU-30")}]}, reason=SECRET).status == "OK"
    analysis(of_criteria(Criteria()), f"Tout, même {SECRET}")
