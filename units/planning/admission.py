"""What the referentials ask of a load: known producers, an ingest contract, and the profile that goes with it.

A check applies once the tenant has a record of its kind. `LoadPlan.remarks` has those made, and `skipped` the others.
"""

from collections.abc import Sequence

from units.domain.checks import Finding
from units.domain.description import UnitType
from units.domain.faults import AGENT, CONTRACT, FORMATS, PROFILE, PROFILE_CHOICE, LoadFault, Problem
from units.domain.lineage import StoredNode
from units.formats.options import LoadOptions
from units.formats.package import Attachment, Json
from units.planning.plan import LoadContext, LoadPlan, StoredUnits
from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.guid import is_guid
from vitamadmin.core.quoting import quoted

_MASTERS = {"BinaryMaster", "PhysicalMaster"}
_NAMED = 8


def _is_active(record: Json) -> bool:
    return bool(record["Status"] == "ACTIVE")


def _some(names: Sequence[str]) -> str:
    return enumeration([*map(quoted, names[:_NAMED]), *(["d’autres"] if names[_NAMED:] else [])], "ou")


class Admission:
    """For a file that has been read to its end. `choose_contract` comes first."""

    def __init__(self, plan: LoadPlan, against: LoadContext, options: LoadOptions) -> None:
        self._plan, self._against, self._options = plan, against, options
        self._package, self._referentials = plan.package, against.referentials
        self._is_manifest = bool(plan.package.seda_version)
        # Empty unless an active contract applies.
        self._contract: Json = {}

    def choose_contract(self) -> None:
        header, given = self._package.header, self._options.contract
        if self._is_manifest and given not in ("", header.get("ArchivalAgreement")):
            self._package.notices.append("Le contrat d’entrée indiqué n’a pas servi : un bordereau désigne le sien.")
        name = header.get("ArchivalAgreement", "") if self._is_manifest else given
        if not self._referentials.has("ingestcontracts") and (self._is_manifest or not name):
            self._plan.skipped.append("Aucun contrat d’entrée n’a été vérifié : le référentiel n’en a pas.")
        elif name:
            header["ArchivalAgreement"] = name
            self._plan.remarks[CONTRACT] = f"contrat {quoted(name)}"
            self._adopt(name)
        elif self._is_manifest:
            self._refuse(Problem.NO_CONTRACT, "Le bordereau ne désigne aucun contrat d’entrée (ArchivalAgreement).")
        elif self._granted() is not None:
            self._refuse(Problem.NO_CONTRACT, "Ce contexte doit indiquer un contrat d’entrée (X-Ingest-Contract-Id).")
        else:
            self._plan.skipped.append("Aucun contrat d’entrée n’a été vérifié : aucun n’est indiqué pour ce fichier.")

    def link_parent(self) -> int | None:
        """The key of the unit under which the contract files every root."""
        if not (guid := self._contract.get("LinkParentId")):
            return None
        key = self._against.stored.keys([guid]).get(guid)
        if key is None:
            cause = f"{self._named} range les versements sous l’unité {quoted(guid)}, qui n’existe plus."
            self._refuse(Problem.PARENT_NOT_FOUND, cause)
        return key

    def check_attachments(self, parents: Sequence[StoredNode]) -> None:
        """`parents` are the stored units that the file itself names."""
        policy, branches = self._contract.get("CheckParentLink"), set(self._contract.get("CheckParentId", ()))
        attaches = bool(parents or self._package.attachments)
        if policy == "UNAUTHORIZED" and attaches:
            cause = f"{self._named} interdit de se rattacher à une unité déjà enregistrée."
            self._refuse(Problem.ATTACHMENT_FORBIDDEN, cause, next((a.line for a in self._package.attachments), 0))
        elif policy == "REQUIRED" and not attaches:
            self._refuse(Problem.ATTACHMENT_REQUIRED, f"{self._named} exige un rattachement à une unité enregistrée.")
        for parent in parents if branches else ():
            if branches.isdisjoint((parent.id, *parent.ancestor_ids())):
                cause = f"{self._named} ne permet pas de se rattacher à l’unité {quoted(parent.id)}"
                self._refuse(Problem.FORBIDDEN_PARENT, f"{cause}, qui est hors de ses branches (CheckParentId).")

    def check_agencies(self) -> None:
        if not self._referentials.has("agencies"):
            self._plan.remarks[AGENT] = "sans référentiel des services, il n’y a pas été recherché"
            return
        plan, producers = self._plan, set(self._plan.graph.agencies) - {""}
        submitter = self._package.header.get("SubmissionAgencyIdentifier", "") if producers else ""
        known = self._referentials.records("agencies", producers | {submitter})
        missing = "n’est pas dans le référentiel des services."
        unknown = producers - known.keys()
        for unit, agency in enumerate(plan.graph.agencies if unknown else ()):
            if agency in unknown:
                unknown.remove(agency)
                line = self._package.root_management_line if self._is_manifest else plan.lines[unit]
                self._refuse(Problem.UNKNOWN_AGENCY, f"Le service producteur {quoted(agency)} {missing}", line)
        if submitter and submitter not in known:
            line = self._package.root_management_line
            self._refuse(Problem.UNKNOWN_AGENCY, f"Le service versant {quoted(submitter)} {missing}", line)

    def check_objects(self) -> None:
        if not self._contract or not self._package.objects:
            return
        formats = None if self._contract["EveryFormatType"] else set(self._contract["FormatType"])
        if formats is not None:
            self._plan.remarks[FORMATS] = "d’après les formats déclarés"
        for group, objects in self._package.objects.items():
            needs_master = self._contract["MasterMandatory"] and group not in self._plan.stored_groups
            if needs_master and _MASTERS.isdisjoint(item.usage for item in objects):
                cause = f"{self._named} exige un original (BinaryMaster ou PhysicalMaster)"
                self._refuse(Problem.NO_MASTER, f"{cause} : le groupe d’objets {quoted(group)} n’en a pas.")
            declared = () if formats is None else {item.format_id for item in objects if not item.physical} - formats
            for puid in sorted(declared):
                what = f"le format {quoted(puid)}" if puid else "un fichier sans format déclaré (FormatId)"
                self._refuse(Problem.REJECTED_FORMAT, f"{self._named} n’admet pas {what} (groupe {quoted(group)}).")

    @property
    def addable_usages(self) -> set[str] | None:
        """Those that may be added to a stored object group. None: any."""
        if not self._contract or self._contract.get("EveryDataObjectVersion"):
            return None
        return set(self._contract.get("DataObjectVersion", ()))

    def check_profile(self) -> None:
        if self._options.unit_type != UnitType.INGEST:
            return
        name, listed = self._package.header.get("ArchivalProfile", ""), self._contract.get("ArchiveProfiles", [])
        profile = self._find("profiles", name) if name else None
        if listed and not self._is_allowed(name, profile, listed):
            return
        if not name or self._package.open_manifest is None:
            return
        if not self._referentials.has("profiles"):
            self._plan.skipped.append("Aucun profil d’archivage n’a été vérifié : le référentiel n’en a pas.")
            return
        self._plan.remarks[PROFILE] = f"profil {quoted(name)}"
        if profile is None:
            self._refuse(Problem.PROFILE_BREACH, f"Le profil d’archivage {quoted(name)} n’existe pas.")
        else:
            with self._package.open_manifest() as read:
                for line, message in self._referentials.profile_faults(profile, read):
                    self._refuse(Problem.PROFILE_BREACH, message, line)

    def _is_allowed(self, name: str, profile: Json | None, listed: list[str]) -> bool:
        if name and profile is None:
            self._refuse(Problem.UNKNOWN_PROFILE, f"Le profil d’archivage {quoted(name)} n’existe pas.")
        elif profile and not _is_active(profile):
            self._refuse(Problem.INACTIVE_PROFILE, f"Le profil d’archivage {quoted(name)} est inactif.")
        elif name not in listed:
            found = f"celui-ci cite {quoted(name)}" if name else "ce fichier n’en cite aucun (ArchivalProfile)"
            cause = f"{self._named} exige un bordereau SEDA qui suive le profil {_some(listed)} : {found}."
            self._refuse(Problem.OTHER_PROFILE, cause)
        else:
            self._plan.remarks[PROFILE_CHOICE] = ""
            return True
        return False

    def _adopt(self, name: str) -> None:
        contract, subject = self._find("ingestcontracts", name), f"Le contrat d’entrée {quoted(name)}"
        if contract is None:
            self._refuse(Problem.UNKNOWN_CONTRACT, f"{subject} n’existe pas.")
        elif not _is_active(contract):
            self._refuse(Problem.INACTIVE_CONTRACT, f"{subject} est inactif.")
        elif (granted := self._granted()) is not None and name not in granted:
            cause = f"{subject} n’est pas de ceux du contexte {quoted(self._against.context)}."
            self._refuse(Problem.CONTRACT_NOT_GRANTED, cause)
        else:
            self._contract = contract
            if management := contract.get("ManagementContractId"):
                self._adopt_management(management)

    def _adopt_management(self, name: str) -> None:
        contract = self._find("managementcontracts", name)
        subject = f"{self._named} renvoie au contrat de gestion {quoted(name)}"
        if contract is None:
            self._refuse(Problem.UNKNOWN_MANAGEMENT, f"{subject}, qui n’existe pas.")
        elif not _is_active(contract):
            self._refuse(Problem.INACTIVE_MANAGEMENT, f"{subject}, qui est inactif.")
        else:
            policies = contract.get("PersistentIdentifierPolicy", ())
            authorities = (p["PersistentIdentifierAuthority"] for p in policies if p["PersistentIdentifierUnit"])
            self._plan.ark_authority = next(authorities, "")

    def _granted(self) -> list[str] | None:
        """The contracts to which the caller is confined, if it is. A context can change while a load waits."""
        if not (name := self._against.context):
            return None
        context = self._find("contexts", name)
        if context is None:
            self._refuse(Problem.UNKNOWN_CONTEXT, f"Le contexte {quoted(name)} n’existe plus.")
            return None
        if not context["EnableControl"]:
            return None
        if not _is_active(context):
            self._refuse(Problem.INACTIVE_CONTEXT, f"Le contexte {quoted(name)} est inactif.")
        grants = (grant for grant in context["Permissions"] if grant["tenant"] == self._against.tenant)
        return [contract for grant in grants for contract in grant.get("IngestContracts", ())]

    @property
    def _named(self) -> str:
        return f"Le contrat d’entrée {quoted(self._contract['Identifier'])}"

    def _find(self, kind: str, identifier: str) -> Json | None:
        return self._referentials.records(kind, [identifier]).get(identifier)

    def _refuse(self, problem: Problem, message: str, line: int = 0) -> None:
        self._plan.faults.append(LoadFault(problem, message, line))


def find_attachment(stored: StoredUnits, attachment: Attachment) -> int | Finding:
    """The unit's key, or why there is not exactly one."""
    field, value = attachment.field, attachment.value
    by_id = field in ("", "#id")
    keys = list(stored.keys([value]).values()) if by_id else stored.matching(field, value)
    if len(keys) == 1:
        return keys[0]
    sought = f"{'l’identifiant' if by_id else shortened(field)} vaut « {shortened(value)} »"
    if keys:
        return Problem.AMBIGUOUS_ATTACHMENT, f"Rattachement ambigu : il existe plusieurs unités dont {sought}."
    if not field and not is_guid(value):
        return Problem.INVALID_ATTACHMENT, f"Le SystemId « {shortened(value)} » n’est pas un identifiant d’unité."
    return Problem.PARENT_NOT_FOUND, f"Rattachement impossible : il n’existe aucune unité dont {sought}."
