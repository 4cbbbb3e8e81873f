"""The national register of entries (« registre d’entrée d’archives », version 0.3.1). No value is ever guessed."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from units.domain.entries import ELECTRONIC_MEDIUM, MIXED_MEDIUM, PHYSICAL_MEDIUM, EntryFacts, ProducerProfile
from units.domain.physical import PaperTotal
from units.models import Accession, Catalogue
from units.register.contents import Contents, contents_of
from units.register.entries import facts_of, producer_profiles
from units.register.paper import PaperStock, paper_stocks
from units.search.visibility import Visibility
from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.tables import write_table
from vitamadmin.referentials import store
from vitamadmin.tenants.models import Tenant

FIELDS = (
    *("ID", "nomArch", "coteArch", "dateEntree", "statutJur", "modeEntree", "orgaVers", "servVers", "orgaProducteur"),
    *("servProd", "typeProd", "activiteProd", "descContenu", "datesExD", "datesExF", "natureSupport", "mlEntree"),
    *("nbreArt", "volElec", "objElec"),
)
# The required values, by the place where each is given. `ID` also needs the date of entry.
OF_SERVICE = {"nomArch": "nom du service d’archives", "ID": "identifiant du service d’archives"}
OF_PRODUCER = {"typeProd": "type de producteur", "activiteProd": "domaine d’activité"}
OF_ENTRY = {
    "dateEntree": "date d’entrée",
    "statutJur": "statut juridique",
    "modeEntree": "mode d’entrée",
    "descContenu": "description du contenu",
    "natureSupport": "support",
}


class NationalEntry(NamedTuple):
    accession: Accession
    # By the names of `FIELDS`. What is unknown is empty or absent.
    values: dict[str, str]

    @property
    def name(self) -> str:
        return shortened(self.values["coteArch"] or self.values["descContenu"] or self.accession.load)

    def lacks(self, required: dict[str, str]) -> dict[str, str]:
        return {name: label for name, label in required.items() if not self.values[name]}

    @property
    def missing(self) -> dict[str, str]:
        return self.lacks(OF_ENTRY)

    @property
    def missing_of_producer(self) -> dict[str, str]:
        return self.lacks(OF_PRODUCER)


class NationalRegister:
    """One line for each load and producer, but for those that were cancelled."""

    def __init__(self, tenant: Tenant, catalogue: Catalogue) -> None:
        self._tenant = tenant
        self._names = store.names("agencies", tenant.number)
        accessions = list(Accession.objects.filter(tenant=tenant.number, units__gt=0).oldest_first())
        facts, profiles = facts_of(accessions), producer_profiles(tenant.number)
        contents, paper = contents_of(catalogue), paper_stocks(Visibility(catalogue))
        self.entries = []
        for accession in accessions:
            own, held = facts[accession.id], contents.get((accession.load, accession.agency)) or Contents()
            values = self._identity(accession, own, profiles.get(accession.agency, ProducerProfile()))
            values |= _description(accession, own, held)
            values |= _volumes(accession, held, paper.get(accession.id, PaperStock()).ingested)
            self.entries.append(NationalEntry(accession, values))

    def _identity(self, accession: Accession, facts: EntryFacts, profile: ProducerProfile) -> dict[str, str]:
        service, submitter = self._tenant.archive_service_id, accession.description.get("SubmissionAgency", "")
        return {
            "ID": f"{service}_{facts.date[:4]}_{accession.id}" if service and facts.date else "",
            "nomArch": self._tenant.archive_service,
            "dateEntree": facts.date,
            "statutJur": facts.status,
            "modeEntree": facts.mode,
            "servVers": self._names.get(submitter) or submitter,
            "servProd": self._names.get(accession.agency) or accession.agency,
            "typeProd": profile.kind,
            "activiteProd": " | ".join(profile.activities),
        }

    def chunks(self) -> Iterator[bytes]:
        rows = ([entry.values.get(name, "") for name in FIELDS] for entry in self.entries)
        return write_table("csv", FIELDS, rows, title="Registre des entrées")

    @property
    def missing(self) -> dict[str, str]:
        given = {"nomArch": self._tenant.archive_service, "ID": self._tenant.archive_service_id}
        return {name: label for name, label in OF_SERVICE.items() if not given[name]}

    @property
    def producers(self) -> list[NationalEntry]:
        """One entry of each."""
        by_agency = {entry.accession.agency: entry for entry in self.entries}
        return sorted(by_agency.values(), key=lambda entry: entry.values["servProd"])

    def notices(self) -> list[str]:
        """Every required value that is missing."""
        gaps = [("Service d’archives", self.missing)]
        gaps += [
            (f"Producteur «\xa0{shortened(entry.values['servProd'])}\xa0»", entry.missing_of_producer)
            for entry in self.producers
        ]
        gaps += [(f"Entrée «\xa0{entry.name}\xa0» ({entry.accession.id})", entry.missing) for entry in self.entries]
        return [
            f"{subject}\xa0: {enumeration([f'{label} ({name})' for name, label in missing.items()])}."
            for subject, missing in gaps
            if missing
        ]


def _description(accession: Accession, facts: EntryFacts, held: Contents) -> dict[str, str]:
    media = {(True, False): PHYSICAL_MEDIUM, (False, True): ELECTRONIC_MEDIUM, (True, True): MIXED_MEDIUM}
    return {
        "coteArch": facts.cote or held.tops.cote,
        "descContenu": facts.contents or held.tops.text or " ".join(accession.description.get("Comment", ())),
        "datesExD": min(held.years, default=""),
        "datesExF": max(held.years, default=""),
        "natureSupport": facts.medium or media.get((held.has_paper, bool(held.files)), ""),
    }


def _volumes(accession: Accession, held: Contents, paper: PaperTotal) -> dict[str, str]:
    """A figure that covers only part of the entry is not its figure."""
    values = {}
    if paper.with_metres and not paper.without_metres:
        values["mlEntree"] = f"{Decimal(paper.millimetres) / 1000:f}"
    if paper.with_articles and not paper.without_articles:
        values["nbreArt"] = str(paper.articles)
    if held.files and held.units == accession.units:
        values["objElec"] = str(held.files)
        if not held.unsized_files:
            values["volElec"] = f"{Decimal(accession.octets) / 10**9:f}"
    return values
