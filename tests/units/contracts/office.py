"""An office with two producers, at every step of every procedure.

Whatever the contracts of `CONTRACTS` hide holds the word SECRET. What they show is the same in a quiet office and in a
busy one, where the hidden part is larger, is worded otherwise, and has a life of its own.
"""

from django.utils import timezone

from tests.referentials.builders import given_agencies
from tests.rules.builders import import_tableau
from tests.units.builders import block, given_rules, load, stored, target, try_load, unit, update_rules
from tests.units.contracts.fonds import EVERYTHING, SECRET
from tests.units.transfer.steps import accept, issued
from units.disposal.analysing import analyse_units
from units.disposal.carrying_out import carry_out, check_bordereau
from units.disposal.content import BordereauHeader
from units.disposal.destroying import eliminate_units
from units.disposal.issuing import issue_bordereau
from units.disposal.visas import record_visa
from units.disposal.withdrawals import withdraw_units
from units.domain.description import COTE
from units.models import Bordereau
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from vitamadmin.tenants.actors import OPERATOR

OURS, THEIRS = "SP-1", SECRET.upper()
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


def bordereau(guids, text, subject=None):
    source = analysis(target(*guids), subject or text)
    operation = issue_bordereau(OPERATOR, 0, source.id, BordereauHeader(*[text] * 8))
    assert operation.status == "OK", operation.result
    return Bordereau.objects.get(id=operation.id)


def dispose_of(listed, text):
    assert record_visa(OPERATOR, listed, timezone.localdate(), text).status == "OK"
    assert carry_out(OPERATOR, check_bordereau(OPERATOR, listed)).outcome.succeeded


def procedures(name, copies, before_the_check=lambda: None):
    def series(suffix):
        return [f"{name}-{suffix}", *(f"{name}-{suffix}-{rank}" for rank in range(copies + 1))]

    text = f"Service {name}"
    # The words of a selection may name any branch.
    done = bordereau(series("elimine"), text, f"Branche {SECRET}")
    before_the_check()
    dispose_of(done, text)
    bordereau(series("propose"), text)
    assert accept(issued(text=text, branch=stored(f"{name}-verse").key, scope=f"Branche {SECRET}")).status == "OK"
    issued(text=text, branch=stored(f"{name}-a-verser").key)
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
        assert not try_load([box(f"{SECRET}-refuse", "nulle-part", **hidden)]).outcome.succeeded


def _shared_procedures(contract, hidden, copies):
    """Ours, then those that take units on both sides."""
    series = {name: f"{SECRET}-serie-{name}" for name in ("due", "kept", "undated", "frozen")}
    load(
        box(series["due"], HIDDEN_ROOT, level="Series", AppraisalRule=DUE, **hidden),
        box(series["kept"], HIDDEN_ROOT, level="Series", AppraisalRule=KEPT, **hidden),
        box(series["undated"], HIDDEN_ROOT, AppraisalRule=block("APP-10", action="Destroy"), **hidden),
        box(series["frozen"], HIDDEN_ROOT, HoldRule=block("HOL-OPEN 2020-01-01"), **hidden),
        *(box(f"{SECRET}-mele-{rank}", HIDDEN_ROOT, AppraisalRule=DUE, **hidden) for rank in range(copies)),
        *(box(f"{SECRET}-confie-{rank}", series["kept"], **hidden) for rank in range(copies)),
    )
    load(
        box("adopte", series["due"], AppraisalRule=DUE, AccessRule=OPEN),
        box("adopte-sans-debut", series["undated"], AppraisalRule=block(action="Destroy"), AccessRule=OPEN),
        box("adopte-en-conflit", series["kept"], "notre-retire-0", AccessRule=OPEN),
        box("adopte-qui-retient", series["due"], AppraisalRule=RUNNING, AccessRule=OPEN),
        box("adopte-gele", series["frozen"], AppraisalRule=DUE, AccessRule=OPEN),
        box("notre-mele", "notre-fonds", AppraisalRule=DUE),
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
    bordereau(["notre-seul"], "Service notre")
    mixed = ["notre-mele", *(f"{SECRET}-mele-{rank}" for rank in range(copies))]
    dispose_of(bordereau(mixed, f"Services notre et {SECRET}"), SECRET)
    # Its only line bears the title of the hidden series.
    bordereau(["adopte"], "Service notre")
    analysis(of_criteria(Criteria()), f"Tout, même {SECRET}")
