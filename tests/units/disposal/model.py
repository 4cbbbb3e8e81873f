"""What the safeguards promise, written without the product's code. It learns only how each request ended."""

from dataclasses import dataclass, field

OWN_PRODUCER = "SP-1"


@dataclass(eq=False)
class ModelUnit:
    """Each declares an expired DUA and blocks its parents', so only holds are inherited."""

    guid: str
    # Empty for a node of the positioning tree.
    agency: str
    action: str
    parents: list["ModelUnit"]
    # That of the operation that loaded it.
    load: str = ""
    is_frozen: bool = False
    is_withdrawn: bool = False

    def family(self):
        return {self}.union(*(parent.family() for parent in self.parents))

    @property
    def is_held(self):
        return any(member.is_frozen for member in self.family())

    @property
    def is_due(self):
        return self.action == "Destroy" and not self.is_held

    @property
    def is_hidden(self):
        """From the account whose contract shows one producer."""
        return bool(self.agency) and all(member.agency != OWN_PRODUCER for member in self.family())


@dataclass
class Model:
    units: dict[str, ModelUnit] = field(default_factory=dict)
    # By open bordereau: the units that its visa refuses.
    refusals: dict[str, set[ModelUnit]] = field(default_factory=dict)
    # By operation: the units that it was asked to keep. It waits, or it failed and nobody has been shown that.
    unmet: dict[str, set[ModelUnit]] = field(default_factory=dict)
    # The units that the visa of a bordereau, since closed, refused.
    once_refused: set[ModelUnit] = field(default_factory=set)

    def branch(self, top):
        return [unit for unit in self.units.values() if top in unit.family()]

    def is_destroyable(self, unit):
        return all(member.is_due for member in self.branch(unit))

    def verdicts(self, units):
        return {unit.guid: (unit.is_held, unit.action, self.is_destroyable(unit)) for unit in units}

    def safeguards(self, top):
        """Why no bordereau may destroy this unit."""
        refused = set().union(*self.refusals.values())
        asked = set().union(*self.unmet.values())
        found = set()
        for unit in self.branch(top):
            if unit.is_held:
                found.add("hold")
            if any(member.is_withdrawn for member in unit.family()):
                found.add("withdrawal")
            if unit in refused:
                found.add("refusal")
            if unit in asked:
                found.add("unmet request")
        return found
