"""An archive office that acts at random, and compares each step with `model.py`."""

import io
import random
from collections import Counter
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied
from django.core.management import call_command
from django.test import override_settings
from django.utils import timezone

from rules.models import referential
from tests.referentials.builders import given_agencies
from tests.units.builders import block, given_rules, load, target, unit, units_file
from tests.units.contracts.fonds import given_contract
from tests.units.disposal.model import OWN_PRODUCER, Model, ModelUnit
from tests.units.disposal.office import busy_tenant
from units.disposal.analysing import analyse_units
from units.disposal.bordereaux import annex_rows
from units.disposal.carrying_out import carry_out, check_bordereau, failures_shown
from units.disposal.content import BordereauHeader
from units.disposal.destroying import eliminate_units
from units.disposal.issuing import issue_bordereau
from units.disposal.visas import VISA, cancel_bordereau, record_visa
from units.disposal.withdrawals import restore_units, withdraw_units
from units.domain.ends import Calendar
from units.holds.freezing import FREEZE, RELEASE, HoldRequest, release_correction
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.models import Bordereau, Withdrawal
from units.operations.correcting import Correction, correct_unit
from units.operations.loading import load_units
from units.operations.mass_correcting import check_mass_correction, correct_units
from units.operations.mass_plan import MassCorrection
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from units.store.catalogue import catalogue_of, find_unit
from units.store.verdicts import SelectionVerdicts, StateVerdicts
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import run_next
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

HOLD = "HOL-OPEN"
ALICE, BRUNO = (Actor(name, {0: Role.ARCHIVIST}) for name in ("alice", "bruno"))
STEPS = 60


class Request(NamedTuple):
    operation: Any
    actor: Actor
    # Tells the model that it succeeded.
    apply: Any


def appraisal(action):
    return block("APP-5 2000-12-31", action=action, prevent=True)


class Machine:
    """A request that is not queued overtakes the queue, as it would with a second worker."""

    def __init__(self, seed, mistakes=0):
        self.mistakes = mistakes
        self.random = random.Random(seed)
        self.model = Model()
        self.queue = []
        # By id of each open bordereau: its units by line.
        self.lines = {}
        self.reached = Counter()
        given_rules()
        given_agencies(OWN_PRODUCER, "SP-2")
        contract = given_contract({"OriginatingAgencies": [OWN_PRODUCER], "WritingPermission": True})
        self.limited = Actor("chloe", {0: Role.ARCHIVIST}, access_contracts={0: contract})
        load(unit("node", agency="", fields={"#unitType": "HOLDING_UNIT"}))
        self.model.units["node"] = ModelUnit("node", "", "Destroy", [])

    def run(self):
        weights = {
            self.load: 4,
            self.correct: 2,
            self.move: 2,
            self.freeze: 2,
            self.release: 3,
            self.withdraw: 2,
            self.restore: 1,
            self.dispose: 8,
            self.revise_visa: 1,
            self.cancel: 0.3,
            self.eliminate: 1,
            self.work: 6,
            self.remove: self.mistakes,
        }
        self.load()
        self.load()
        for step in self.random.choices(list(weights), list(weights.values()), k=STEPS):
            step()
        while self.queue:
            self.work()
        call_command("verify", "--strict")
        return self.reached

    def chance(self, share):
        return self.random.random() < share

    def anyone(self):
        return self.random.choice([ALICE, BRUNO, self.limited])

    def pick(self, wanted=lambda candidate: True):
        """Mostly a unit of an open bordereau, where the safeguards matter."""
        units = [candidate for candidate in self.model.units.values() if wanted(candidate)]
        listed = {member for lines in self.lines.values() for line in lines.values() for member in line}
        at_stake = [candidate for candidate in units if candidate in listed and not candidate.is_held]
        if at_stake and self.chance(0.7):
            units = at_stake
        return self.random.choice(units) if units else None

    def send(self, call, actor, apply=lambda: None, *, keeps=(), can_queue=False):
        options = {"background": self.chance(0.4)} if can_queue else {}
        is_busy = bool(keeps) and not options.get("background") and self.chance(0.25)
        worker = override_settings(BACKGROUND_WORKER=bool(options.get("background")))
        try:
            with worker, busy_tenant() if is_busy else nullcontext():
                operation = call(actor, **options)
        except PermissionDenied:
            assert actor is self.limited
            return
        if keeps:
            self.model.unmet[operation.id] = set(keeps)
        if operation.ended:
            self.settle(Request(operation, actor, apply))
        else:
            self.queue.append(Request(operation, actor, apply))

    def work(self):
        if self.queue:
            assert run_next()
            for request in self.queue:
                request.operation.refresh_from_db()
            [request] = [request for request in self.queue if request.operation.ended]
            self.queue.remove(request)
            self.settle(request)

    def settle(self, request):
        model, operation = self.model, request.operation
        assert operation.status != "FATAL"
        hidden = [candidate for candidate in model.units.values() if candidate.is_hidden]
        before = model.verdicts(hidden)
        succeeded = operation.outcome.succeeded and not operation.result.get("refused")
        if succeeded:
            model.unmet.pop(operation.id, None)
            request.apply()
        if request.actor is self.limited:
            self.reached["limited change" if succeeded else "limited refusal"] += 1
            remaining = [candidate for candidate in hidden if model.units.get(candidate.guid) is candidate]
            assert model.verdicts(remaining) == before, "the verdict of a hidden unit changed"
        self.compare()

    def stored_ids(self):
        return dict(catalogue_of(0).units.values_list("key", "guid"))

    def compare(self):
        guids, model = self.stored_ids(), self.model
        assert set(guids.values()) == set(model.units)
        states = StateVerdicts(Calendar.of(referential(0)), timezone.localdate().isoformat())
        destroyable = {guids[key] for key in SelectionVerdicts.of(catalogue_of(0), states, guids).destroyable()}
        assert destroyable == {guid for guid, candidate in model.units.items() if model.is_destroyable(candidate)}
        withdrawn = {guid for guid, candidate in model.units.items() if candidate.is_withdrawn}
        assert set(Withdrawal.objects.column("guid")) == withdrawn

    def load(self):
        """A folder and its files, under ids that destroyed units may have had."""
        free = [guid for guid in (f"u{number}" for number in range(200)) if guid not in self.model.units]
        top = self.random.choice(list(self.model.units))
        agency = self.random.choice([OWN_PRODUCER, "SP-2"])
        folder, *files = free[: self.random.randint(2, 4)]
        parents = {folder: [top] if self.chance(0.6) else []} | {guid: [folder] for guid in files}
        if self.chance(0.3):
            parents[files[0]].append(top)
        actions = {guid: "Destroy" if self.chance(0.85) else "Keep" for guid in parents}
        level = {"DescriptionLevel": "Series"}
        content = units_file(
            unit(guid, *parents[guid], agency=agency, fields=level, AppraisalRule=appraisal(actions[guid]))
            for guid in parents
        )

        def apply():
            units, loaded_by = self.model.units, find_unit(catalogue_of(0), folder).load
            for guid, above in parents.items():
                units[guid] = ModelUnit(guid, agency, actions[guid], [units[parent] for parent in above], loaded_by)

        self.send(partial(load_units, tenant=0, file=io.BytesIO(content)), self.anyone(), apply, can_queue=True)

    def correct(self):
        if chosen := self.pick(lambda candidate: candidate.agency):
            action = "Keep" if chosen.action == "Destroy" and self.chance(0.5) else "Destroy"
            version = find_unit(catalogue_of(0), chosen.guid).version
            correction = Correction(chosen.guid, version, management={"AppraisalRule": appraisal(action)})
            call = partial(correct_unit, tenant=0, correction=correction)
            self.send(call, self.anyone(), lambda: setattr(chosen, "action", action))

    def move(self):
        if chosen := self.pick(lambda candidate: candidate.agency):
            parent = self.random.choice(list(self.model.units))
            order = MassCorrection(
                moves=[{"target": target(chosen.guid), "add": [parent], "pull": [], "replace": True}]
            )
            call = partial(correct_units, tenant=0, order=order, lift_holds=True)

            def apply():
                chosen.parents = [self.model.units[parent]]

            self.send(call, self.anyone(), apply, can_queue=True)

    def freeze(self):
        if chosen := self.pick(lambda candidate: not candidate.is_frozen):
            actor = self.anyone()
            order = HoldRequest(target(chosen.guid), HOLD, "2020-01-01", {"HoldReason": "Litige"}).correction()
            # From the page, with its preview; or as a mass update through the API.
            options = {}
            if self.chance(0.7):
                options = {"workflow": FREEZE, "previewed": str(check_mass_correction(actor, 0, order).digest)}
            call = partial(correct_units, tenant=0, order=order, **options)
            self.send(call, actor, lambda: setattr(chosen, "is_frozen", True), keeps=[chosen], can_queue=True)

    def release(self):
        if chosen := self.pick(lambda candidate: candidate.is_frozen):
            order = release_correction(target(chosen.guid), HOLD)
            call = partial(correct_units, tenant=0, order=order, workflow=RELEASE, lift_holds=True)
            self.send(call, self.anyone(), lambda: setattr(chosen, "is_frozen", False), can_queue=True)

    def withdraw(self):
        if chosen := self.pick():
            call = partial(withdraw_units, tenant=0, guids=[chosen.guid], reason="Lecteur")
            self.send(call, self.anyone(), lambda: setattr(chosen, "is_withdrawn", True), keeps=[chosen])

    def restore(self):
        if chosen := self.pick(lambda candidate: candidate.is_withdrawn):
            call = partial(restore_units, tenant=0, guids=[chosen.guid])
            self.send(call, self.anyone(), lambda: setattr(chosen, "is_withdrawn", False))

    def open_bordereau(self):
        return Bordereau.objects.get(id=self.random.choice(list(self.lines))) if self.lines else None

    def dispose(self):
        """A new bordereau; or the check of one and its confirmation, often with something in between."""
        bordereau = self.open_bordereau()
        if bordereau is None or self.chance(0.1):
            self.issue()
        elif not bordereau.visa:
            self.visa(bordereau)
        else:
            while self.queue and self.chance(0.8):
                self.work()
            check = check_bordereau(ALICE, bordereau)
            if self.chance(0.5):
                self.random.choice([self.freeze, self.freeze, self.freeze, self.withdraw, self.revise_visa])()
            if check.outcome.succeeded:
                self.destroy(bordereau, check)

    def issue(self):
        analysis = analyse_units(ALICE, 0, of_criteria(Criteria()), timezone.localdate())
        issue = issue_bordereau(BRUNO, 0, analysis.id, BordereauHeader(*["Mairie"] * 8))
        if issue.outcome.succeeded:
            lines = self.lines[issue.id] = {}
            for row in annex_rows(issue):
                lines.setdefault(row.line, []).append(self.model.units[row.guid])
            if self.chance(0.8):
                self.visa(Bordereau.objects.get(id=issue.id))

    def revise_visa(self):
        if bordereau := self.open_bordereau():
            self.visa(bordereau)

    def visa(self, bordereau):
        lines = self.lines[bordereau.id]
        numbers = [number for number in list(lines)[1:] if self.chance(0.3)]
        refused = {member for number in numbers for member in lines[number]}
        call = partial(record_visa, bordereau=bordereau, signed=timezone.localdate(), signatory="AD", refused=numbers)
        self.send(call, BRUNO, lambda: self.model.refusals.update({bordereau.id: refused}), keeps=refused)

    def cancel(self):
        if bordereau := self.open_bordereau():
            call = partial(cancel_bordereau, bordereau=bordereau, reason="Abandon")
            self.send(call, self.anyone(), partial(self.close, bordereau))

    def close(self, bordereau):
        """A refusal ends with its bordereau, and so does one that failed."""
        del self.lines[bordereau.id]
        self.model.once_refused |= self.model.refusals.pop(bordereau.id, set())
        for visa in Operation.objects.filter(workflow=VISA.code, subject=str(bordereau)):
            self.model.unmet.pop(visa.id, None)

    def vanished(self):
        stored = set(self.stored_ids().values())
        gone = [candidate for guid, candidate in self.model.units.items() if guid not in stored]
        assert all(self.model.is_destroyable(candidate) for candidate in gone)
        return gone

    def forget(self, gone):
        for candidate in gone:
            del self.model.units[candidate.guid]

    def destroy(self, bordereau, check):
        model = self.model
        listed = [member for line in self.lines[bordereau.id].values() for member in line]
        if not check.result["count"]:
            self.send(
                partial(cancel_bordereau, bordereau=bordereau, reason="Vide"), ALICE, partial(self.close, bordereau)
            )
            return
        waiting = {request.operation.id for request in self.queue}
        at_stake = {member for member in listed if model.is_destroyable(member)}
        for operation_id, asked in model.unmet.items():
            if asked & at_stake:
                self.reached["facing a waiting request" if operation_id in waiting else "facing a failed request"] += 1

        def apply():
            # Its author has read these failures, and has let them go.
            for operation_id in failures_shown(check).named:
                model.unmet.pop(operation_id, None)
            gone = self.vanished()
            for candidate in gone:
                assert not model.safeguards(candidate), "a safeguard did not hold"
            assert set(gone) <= set(listed)
            self.reached["destruction"] += 1
            self.reached.update({f"spared by {name}" for member in listed for name in model.safeguards(member)})
            self.forget(gone)
            self.close(bordereau)

        self.send(partial(carry_out, check=check), self.random.choice([ALICE, BRUNO]), apply, can_queue=True)

    def eliminate(self):
        """Through the API, which only holds stop."""
        if chosen := self.pick(lambda candidate: candidate.agency):
            selection = target(*(member.guid for member in self.model.branch(chosen)))
            call = partial(eliminate_units, tenant=0, target=selection, day=timezone.localdate())
            self.send(call, self.anyone(), lambda: self.forget(self.vanished()), can_queue=True)

    def remove(self):
        """The load of a unit, or the unit with its content. Its author often confirms without reading."""
        model = self.model
        if not (chosen := self.pick(lambda candidate: candidate.agency)):
            return
        removal = Removal(chosen.load) if self.chance(0.5) else Removal(target=target(chosen.guid), with_content=True)
        confirmed = self.chance(0.8)
        self.reached.update(f"removal facing {name}" for name in self.obstacles(chosen, confirmed))

        def apply():
            stored = set(self.stored_ids().values())
            gone = {candidate for guid, candidate in model.units.items() if guid not in stored}
            of_its_load = {candidate for candidate in model.units.values() if candidate.load == chosen.load}
            assert gone == (of_its_load if removal.load else set(model.branch(chosen)))
            assert gone <= of_its_load, "a later unit went with it"
            assert not any(self.obstacles(candidate, confirmed) for candidate in gone), "a safeguard did not hold"
            self.reached["cancellation" if removal.load else "removal"] += 1
            self.forget(gone)

        call = partial(remove, tenant=0, removal=removal, reason="Erreur", confirmed=confirmed)
        self.send(call, self.anyone(), apply, can_queue=True)

    def obstacles(self, member, confirmed):
        """Why it may not be removed. A confirmation only lets go the requests that failed."""
        model = self.model
        found = model.safeguards(member)
        waiting = (model.unmet.get(request.operation.id, ()) for request in self.queue)
        if confirmed and not any(member in asked for asked in waiting):
            found.discard("unmet request")
        if member in model.once_refused:
            found.add("refusal")
        if any(member in line for lines in self.lines.values() for line in lines.values()):
            found.add("bordereau")
        return found
