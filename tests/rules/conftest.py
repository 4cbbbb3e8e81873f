from dataclasses import dataclass, field

import pytest

from rules import usage
from rules.usage import Impact, Usage


@dataclass
class FakeUnits:
    """Answers for the units, as a test tells it to."""

    used: set = field(default_factory=set)
    current_revision: int = 0
    foreseen: Impact = field(default_factory=Impact)
    followed: list = field(default_factory=list)

    def usage(self, tenant):
        return dict.fromkeys(self.used, Usage(declaring=2, covered=7))

    def settle(self, execution):
        pass

    def undo(self, execution):
        pass

    def following(self, tenant, plan):
        return None

    def used_among(self, tenant, rule_ids):
        return self.used & set(rule_ids)

    def revision(self, tenant):
        return self.current_revision

    def out_of_range(self, tenant, durations):
        return self.foreseen.out_of_range

    def impact(self, tenant, durations, today):
        return self.foreseen

    def shifts(self, tenant, durations, today):
        return iter(self.foreseen.sample)

    def rules_changed(self, execution, rule_ids):
        self.followed.append(list(rule_ids))

    def list_url(self, rule_id, *, declaring):
        return f"/unites/?{'portee' if declaring else 'regle'}={rule_id}"


@pytest.fixture(autouse=True)
def units(monkeypatch):
    fake = FakeUnits()
    monkeypatch.setattr(usage, "_registered", [fake])
    return fake
