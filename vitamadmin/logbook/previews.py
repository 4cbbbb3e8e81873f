"""How a confirmation proves that it applies what its page showed.

The page carries a `PlanDigest`, and its form sends it back. The view compares it, so as to keep what was typed. Then
the operation, which receives it as `previewed`, builds the plan again under the lock and compares it too.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import orjson

# The parameter in which an operation keeps the digest.
PREVIEWED = "previewed"
STALE_PLAN = "Les données ont changé depuis l’affichage de la page, et le résultat ne serait plus le même."


def digest_of(*parts: object) -> str:
    """The parts are JSON values, dates or dataclasses."""
    return hashlib.sha256(orjson.dumps(parts)).hexdigest()


@dataclass(frozen=True)
class PlanDigest:
    # Gives the digest of the plan and of its effects, and of nothing else: a change elsewhere leaves it as it is.
    plan: Callable[[], str]
    # For effects that are slow to find: gives a digest of all that they depend on. While that is the same, so are they.
    inputs: Callable[[], str] | None = None
    # For a form that can be changed under its preview: a digest of what it asks for.
    order: str = ""

    @classmethod
    def of(cls, *parts: object) -> "PlanDigest":
        return cls(lambda: digest_of(*parts))

    @classmethod
    def of_version(cls, version: int) -> "PlanDigest":
        """For the form of a record that counts its own changes."""
        return cls(lambda: str(version))

    @cached_property
    def _of_plan(self) -> str:
        return self.plan()

    def __str__(self) -> str:
        return "_".join([*filter(None, [self.order, self.inputs and self.inputs()]), self._of_plan])

    def matches(self, previewed: str) -> bool:
        return self.has_same_inputs(previewed) or previewed.rpartition("_")[2] == self._of_plan

    def has_same_inputs(self, previewed: str) -> bool:
        return self.inputs is not None and previewed.split("_")[-2:-1] == [self.inputs()]


def on_trust(previewed: str, order: str = "") -> PlanDigest | None:
    """For a plan that is too long to build in a request: it matches `previewed`, which the operation alone compares.

    None if nothing was previewed, or if the form no longer asks for the same `order`.
    """
    if not previewed or not previewed.startswith(order):
        return None
    return PlanDigest(lambda: previewed.rpartition("_")[2])
