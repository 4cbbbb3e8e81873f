"""Planning an import against the store, with nothing written."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import BinaryIO

from django.conf import settings
from django.utils import timezone

from rules import history
from rules.domain.lengths import parse_minimums
from rules.domain.plan import Plan, make_plan, too_late, with_notes_checked
from rules.domain.proposal import Proposal
from rules.domain.reading import Reading, read_proposal
from rules.usage import Following, Impact, Shift, rule_users
from vitamadmin.core.french import shortened
from vitamadmin.logbook.previews import PlanDigest, digest_of
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role, Tenant
from vitamadmin.tenants.security import log_security


@dataclass(frozen=True)
class Assessment:
    tenant: int
    plan: Plan
    # The version of the referential, the revision of the units and the day, from which the plan was made.
    version: int
    revision: int
    day: date
    following: Following | None = None

    def reach(self) -> int:
        """About how many units the changed rules cover. It reads none of them."""
        used = self.plan.used
        rule_ids = {*used.durations, *used.typologies, *used.renoted}
        usage = rule_users().usage(self.tenant) if rule_ids else {}
        return sum(usage[rule_id].covered for rule_id in rule_ids if rule_id in usage)

    def with_units(self) -> "Assessment":
        """Completes an outline with what only the units can tell."""
        tenant, plan = self.tenant, self.plan
        following = rule_users().following(tenant, plan) if plan.status.succeeded else None
        obstacles = [*plan.obstacles, *_out_of_range(tenant, plan), *(following.refusals if following else ())]
        return replace(self, plan=replace(plan, obstacles=obstacles), following=following)

    def impact(self) -> Impact:
        return self._impact

    @cached_property
    def _impact(self) -> Impact:
        if self.following:
            return self.following.impact(self.day)
        durations = self.plan.used.durations
        return rule_users().impact(self.tenant, durations, self.day) if durations else Impact()

    def shifts(self) -> Iterator[Shift]:
        if self.following:
            return self.following.shifts(self.day)
        durations = self.plan.used.durations
        return rule_users().shifts(self.tenant, durations, self.day) if durations else iter(())

    @cached_property
    def digest(self) -> PlanDigest:
        return PlanDigest(
            plan=lambda: digest_of(self._changes, self.impact().digest),
            inputs=lambda: digest_of(self._changes, self.version, self.revision, self.day),
        )

    @cached_property
    def _changes(self) -> str:
        """The digest of the plan. The rules that stay as they are have no part in it."""
        plan, differences = self.plan, self.plan.differences
        return digest_of(
            [differences.added, differences.changed, differences.removed, differences.removes_many],
            [plan.reading.faults, plan.used.ids, plan.obstacles, plan.notices],
        )


def read_upload(file: BinaryIO) -> bytes:
    """No further than it takes to know that the file is over the limit."""
    if file.seekable():
        file.seek(0)
    return file.read(settings.LIMITS.table_bytes + 1)


def check_rules(actor: Actor, tenant: int, file: BinaryIO, *, encoding: str = "", sheet: str = "") -> Assessment:
    """What `import_rules` would do with this file."""
    return assess(actor, tenant, Proposal(read_upload(file), encoding=encoding, sheet=sheet))


def assess(actor: Actor, tenant: int, proposal: Proposal) -> Assessment:
    return outline(actor, tenant, proposal).with_units()


def outline(actor: Actor, tenant: int, proposal: Proposal) -> Assessment:
    """Of the rules alone, and so quick. The units may yet stand in its way."""
    actor.require(tenant, Role.ARCHIVIST)
    return _outline(tenant, proposal)


def plan_import(tenant: int, proposal: Proposal) -> Assessment:
    return _outline(tenant, proposal).with_units()


def _outline(tenant: int, proposal: Proposal) -> Assessment:
    # Read first, so that a change made while the plan is built is not taken for one that it knows of.
    version, revision = history.latest_version(tenant), rule_users().revision(tenant)
    minimums = parse_minimums(Tenant.objects.get(number=tenant).minimums)
    current = history.current_entries(tenant)
    reading = read_proposal(proposal, minimums, settings.LIMITS)
    plan = make_plan(current, proposal, reading, partial(rule_users().used_among, tenant))
    plan = with_notes_checked(plan, current, proposal, settings.LIMITS)
    obstacles = [*plan.obstacles, *conflicts(tenant, proposal, reading)]
    return Assessment(tenant, replace(plan, obstacles=obstacles), version, revision, timezone.localdate())


def conflicts(tenant: int, proposal: Proposal, reading: Reading) -> list[str]:
    """A sentence for each rule of an amendment that has changed since its author opened it."""
    if not proposal.amendment:
        return []
    touched = {*reading.lines, *proposal.amendment.removed, *proposal.notes}
    return [
        f"La règle {shortened(rule_id)} a été modifiée par une autre opération pendant votre saisie. "
        "Reprenez la correction à partir de son état actuel."
        for rule_id in sorted(touched & history.changed_since(tenant, proposal.amendment.since))
    ]


def _out_of_range(tenant: int, plan: Plan) -> list[str]:
    durations = plan.used.durations
    return [
        too_late(shift.rule_id, shift.title, shift.unit_id)
        for shift in (rule_users().out_of_range(tenant, durations) if durations else ())
    ]


def log_breach(author: str, tenant: int, reading: Reading, **where: str) -> None:
    """Tells the security log of durations below the tenant's minimums, if there are any."""
    if faults := reading.below_minimum:
        rules = [shortened(fault.cells["RuleId"]) for fault in faults[:20]]
        log_security("Rule Duration Exceed", tenant=tenant, author=author, count=len(faults), rules=rules, **where)
