"""What the columns of an inventory may hold, and the usual French headings for each."""

import re
from collections.abc import Collection, Iterable, Sequence
from enum import StrEnum
from itertools import pairwise

from rules.domain.entries import Entries
from rules.domain.retention_schedule.final_actions import is_tick, read_final_action, ticked_action
from rules.domain.rule import Category
from units.formats.inventory.amounts import CONTAINERS, is_level
from units.formats.inventory.dates import UnclearDate, read_dates
from units.formats.inventory.names import Names
from vitamadmin.core.french import fold
from vitamadmin.core.tables import Row
from vitamadmin.core.tables.columns import Column, TableKind
from vitamadmin.core.words import search_words


class InventoryField(StrEnum):
    COTE = "cote"
    TITLE = "title"
    DESCRIPTION = "description"
    DATES = "dates"
    START = "start"
    END = "end"
    WORDING = "wording"
    PRODUCER = "producer"
    SENDER = "sender"
    TYPOLOGY = "typology"
    DUA = "dua"
    TRIGGER = "trigger"
    FINAL_ACTION = "final_action"
    ACCESS = "access"
    METRES = "metres"
    ARTICLES = "articles"
    EXTENT = "extent"
    LOCATION = "location"
    BIRTH = "birth"
    DEATH = "death"
    CLOSURE = "closure"
    EVENT = "event"
    LEVEL = "level"
    PARENT = "parent"
    KEY = "key"
    SUPPLEMENT = "supplement"


F = InventoryField
LABELS = {
    F.COTE: "Cote",
    F.TITLE: "Analyse",
    F.DESCRIPTION: "Description",
    F.DATES: "Dates extrêmes",
    F.START: "Date de début",
    F.END: "Date de fin",
    F.WORDING: "Libellé des dates",
    F.PRODUCER: "Service producteur",
    F.SENDER: "Service versant",
    F.TYPOLOGY: "Typologie",
    F.DUA: "DUA",
    F.TRIGGER: "Point de départ de la DUA",
    F.FINAL_ACTION: "Sort final",
    F.ACCESS: "Communicabilité",
    F.METRES: "Métrage",
    F.ARTICLES: "Nombre d’articles",
    F.EXTENT: "Importance matérielle",
    F.LOCATION: "Localisation",
    F.BIRTH: "Date de naissance",
    F.DEATH: "Date de décès",
    F.CLOSURE: "Date de clôture",
    F.EVENT: "Date d’un autre événement, que nomme l’en-tête",
    F.LEVEL: "Niveau de description",
    F.PARENT: "Parent",
    F.KEY: "Identifiant de l’unité",
    F.SUPPLEMENT: "Compléments à ne pas modifier",
}
# Ends the heading of a column that is only text, though its name says otherwise.
AS_TEXT = " [texte]"
EVENT_PREFIX = "Événement : "

_NO = r"(?:n|no|nos|num|numeros?)"
_OF = r"(?: (?:de la|de l|de|du|des|d))?"
_DATE = rf"(?:(?:dates?|annees?|an){_OF} )?"
_RECORDS = rf"(?:{_OF} (?:documents?|dossiers?|archives|articles?|pieces?|boites?|actes?|contenu|unites?))?"
# A hint on the form of the cells: « (AAAA) », « (si connue) ».
_HINT = r"(?: (?:jj|mm|aaaa|annees?|ans?|en|si|le cas echeant|connue?s?|obligatoire|facultatif))*"
_SPAN = r"(?:dates?|annees?|periode)(?: s)?(?: extremes?(?: s)?| ext)?"
_BOUND = rf"(?:{_SPAN}(?: date| annee)?{_OF} )?"
_SHELVING = r"(?:magasin|mag|salle|local|depot|batiment|epi|travee|tablette|etagere|rayon(?:nage)?|armoire)"
_PATTERNS = {
    F.SUPPLEMENT: r"^complements a ne pas modifier$",
    F.KEY: r"^identifiant de l unite$",
    F.WORDING: r"^libelle des dates$|^dates? en (?:clair|toutes lettres)$|^date litteral$",
    F.EVENT: rf"^evenement \w|^{_DATE}(?:fin de |limite de )?(?:validite|expiration|peremption){_HINT}$",
    F.PARENT: rf"^(?:(?:cote|id|identifiant|unite|dossier|{_NO}){_OF} )?(?:parente?|pere)(?: id)?$"
    r"|^(?:classer? sous|rattachee? a|rattachement|(?:niveau|unite|cote) superieure?)$",
    F.BIRTH: rf"^{_DATE}naiss(?:ance)?(?: de l \w+| du \w+)?{_HINT}$|^nee?(?: e)? (?:le|en)$|^ddn$",
    F.DEATH: rf"^{_DATE}deces(?: de l \w+| du \w+)?{_HINT}$|^decedee?(?: e)? (?:le|en)$",
    F.CLOSURE: rf"^{_DATE}(?:cloture|fermeture){_RECORDS}{_HINT}$|^(?:clos|cloture|ferme) (?:le|en)$",
    F.START: rf"^{_BOUND}(?:debut|deb|ouverture|initiale|min|inferieure|(?:la )?plus ancienne){_RECORDS}{_HINT}$"
    rf"|^(?:dates?|annees?){_RECORDS} le plus ancien$"
    rf"|^{_SPAN} (?:du|de|basse)$|^{_DATE}(?:premier|premiere) (?:document|piece|acte)$"
    r"|^(?:du|de|depuis|premiere (?:date|annee)|(?:date|annee)s?(?: extremes?)? 1|start date|debut dates?)$",
    F.END: rf"^{_BOUND}(?:fin|finale|max|superieure|(?:la )?plus recente){_RECORDS}{_HINT}$"
    rf"|^(?:dates?|annees?){_RECORDS} le plus recent$"
    rf"|^{_SPAN} (?:au|a|haute)$|^{_DATE}(?:dernier|derniere) (?:document|piece|acte)$"
    r"|^(?:au|a|jusqu (?:au?|en)|derniere (?:date|annee)|(?:date|annee)s?(?: extremes?)? 2|end date|fin dates?)$",
    F.DATES: r"^(?:dates?|annees?)(?: s)? (?:extremes?|ext|limites|couvertes)\b"
    rf"|^(?:dates?|annees?|periodes?|exercices?|millesimes?|datation|chronologie)(?: s)?{_RECORDS}"
    rf"(?: (?:couverte|concernee?|comptable|budgetaire|scolaire|chronologique)s?"
    rf"| (?:de )?debut (?:et )?(?:de )?fin)?{_HINT}$",
    F.TRIGGER: r"^(?:point|date) de depart (?:de la |de )?dua$|^point de depart$|^(?:evenement )?declencheur$",
    F.DUA: r"^(?:dua|d u a)\b(?!.*\b(?:echue|echeance|expiree?|atteinte|terminee)\b)(?! fin$)"
    r"|^(?:duree|delai)s?(?: legale?)? (?:d utilite(?! courante)|de conservation)|^duree(?: en)?(?: ans| annees)?$",
    F.FINAL_ACTION: r"^(?:sort|traitement|destination|devenir) (?:finale?|definitif)\b"
    r"|^(?:sort|sf|devenir)(?: [cdetv])*$",
    F.ACCESS: r"^(?:(?:delais?|regles?|regime|code|dates?|annee) de )?(?:libre )?communicabilite\b|^communicable\b"
    r"|^delais? de communication|^(?:conditions?|restrictions?|regles?|delais?) d acces|^acces$",
    F.TYPOLOGY: rf"^(?:(?:{_NO}|code|ref|reference|id|identifiant){_OF} )?"
    r"(?:typologies?|regle(?: de (?:gestion|conservation))?)"
    rf"(?: documentaires?)?{_RECORDS}$|^(?:(?:{_NO}|code|ref|reference|ligne|article|typologie)"
    rf"(?:{_OF}| dans le| au) )?(?:tableau(?: de (?:gestion|tri))?|tg|tdg)$",
    F.METRES: r"\bmetrages?\b|\bmetres? lineaires?\b|^(?:metres?|lineaire|m l|ml)$"
    r"|^(?:volume|volumetrie|lineaire|longueur|long|epaisseur|importance(?: materielle)?|quantite|nb|nombre)"
    r"(?: en| de)? (?:ml|m l|m|cm|metres)$|^vol ml$",
    F.ARTICLES: rf"^(?:nombre|nbre|nbr|nb|quantite|qte){_OF} (?:{CONTAINERS}|unites?)\b|^(?:quantite|qte)$",
    F.EXTENT: r"^importance\b|^(?:volume|volumetrie|description (?:physique|materielle))$",
    F.LOCATION: r"^(?:localisation|emplacement|rangement|loc|localis|empl)\b(?! geographique)"
    r"|^(?:lieu|adresse|local|site) (?:de |d )(?:conservation|stockage|rangement|archivage)"
    rf"|^(?:{_NO}{_OF} )?{_SHELVING}(?: {_SHELVING})*(?: d archives)?$"
    r"|^(?:adresse|cote) topo(?:graphique)?$",
    F.SENDER: r"^(?:(?:nom|code)(?: du)? )?(?:(?:services?|serv|administration|organisme|direction) )?"
    r"vers(?:ante?|eur)?(?: nom| code)?$",
    F.PRODUCER: r"^(?:(?:nom|code|identifiant)(?: du)? )?(?:(?:services?|serv|sce|svc|organisme|entite|direction) )?"
    r"(?:producteurs?|productrice|prod|emetteur|createur|d origine)(?: versant| s| nom| code)?$"
    r"|^(?:(?:nom|code)(?: du)? )?(?:services?|sce|direction|bureau|provenance)(?: service| concerne)?$",
    F.LEVEL: r"^niveau(?: de description| hierarchique)?$|^description level$",
    F.COTE: r"^(?:nouvelles? )?cot(?:es?|ation)\b"
    r"(?! (?:\w+ ){0,2}(?:ancienne|provisoire|origine|initiale|fin|producteur))"
    rf"|^(?:{_NO}{_OF} )?(?:{CONTAINERS}|cote)$|^{_NO}{_OF} dossier$|^(?:{_NO}|ref|references?|id|identifiant)$"
    rf"|^{CONTAINERS} {_NO}$|^(?:code|ref|reference){_OF} (?:{CONTAINERS}|archives?)$",
    F.TITLE: r"^(?:analyses?|intitules?|titres?|title|objets?|libelles?|designation)\b"
    r"(?! (?:du|de) (?:service|versement))"
    r"|^nom (?:du dossier|de l affaire)$|^(?:dossiers?|affaires?)$",
    F.DESCRIPTION: r"^(?:description|descriptif|desc|contenu|presentation du contenu|resume|details?)\b",
}
# These name a cote, unless their cells only count the lines.
_WEAK_COTE = re.compile(rf"{_NO}|ref|references?|id|identifiant")
_PLURAL_CONTAINERS = re.compile(rf"{CONTAINERS}(?<=s)")
_FIRST_CHOICE = re.compile(r"^(?:nouvelle )?cote|^analyse|^intitule|^titre|extreme|producteur")
_LAST_CHOICE = re.compile(rf"(?:{_WEAK_COTE.pattern}|dossiers?|affaires?|direction|bureau|provenance|duree|date|acces)")
# These give the typology if their cells are those of the tableau.
_MAYBE_TYPOLOGY = re.compile(r"\b(?:types?|typologies?|categories?|nature|serie|rubrique|code|ref|reference|regle)\b")
_MAYBE_TERMS = re.compile(r"conservation|decision|traitement|action|destination")
_MAYBE_END = re.compile(r"\b(?:fin|derniere?|terme|solde|achevement|cloture|recente?|sortie|depart|jugement)\b")
# Dates of the records' management, not of their life.
_MANAGEMENT = re.compile(r"dua|elimin|destr|conserv|communic|utilite|delai|vers|jour|modif|consult|pret|recol|gel")
PLANNED_DISPOSAL = re.compile(r"elimin|destruction|detrui|(?:fin|echeance) (?:de )?(?:la )?dua")
REMARKS = re.compile(r"obs|remarque|note|commentaire")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_COTE = re.compile(r"(?=.*[0-9])(?!.*(?:[^\W\d_]{7}|[a-z]{2} [0-9]* ?[a-z]{4}))[\w /.,°-]{1,40}")
_BEFORE_EVENT = re.compile(r"^(?:[ée]v[ée]nement\W+|(?:date|ann[ée]e) (?:de la |de l['’]|de |du |des |d['’])?)", re.I)


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[a-z0-9]+", fold(_CAMEL.sub(" ", heading))))


def looks_like_cote(cell: str) -> bool:
    return _COTE.fullmatch(cell) is not None


def looks_like_dates(cell: str) -> bool:
    try:
        return any(read_dates(cell))
    except UnclearDate:
        return False


def _is_prose(cell: str) -> bool:
    return re.search(r"[^\W\d_]{4}", cell) is not None and not looks_like_dates(cell)


def _numbers_boxes(column: Column) -> bool:
    """Under « Boîtes », « 1, 2, 3 » and « 1-6 » are their numbers, and « 3, 1, 3 » how many there are."""
    if column.mostly(lambda cell: re.search(r"[0-9] ?(?:[-à]|[A-Za-z]+) ?[0-9]", cell)):
        return True
    numbers = [int(cell) for cell in column.values if cell.isdecimal() and len(cell) < 10]
    return len(numbers) > 2 and all(later == earlier + 1 for earlier, later in pairwise(numbers))


class InventoryKind(TableKind[InventoryField]):
    labels = LABELS
    patterns = _PATTERNS
    # Only for a column with no heading: the dates under « Versé le » are not those of the records.
    tests = {
        F.DATES: looks_like_dates,
        F.COTE: lambda cell: looks_like_cote(cell) and re.search(r"[0-9] ?[A-Za-z]+ ?[0-9]", cell),
    }
    foreign = "."
    required = {F.TITLE: "Aucune colonne ne donne l’analyse, ou l’intitulé, des unités."}
    repeatable = (F.LOCATION, F.EVENT, F.TYPOLOGY, F.FINAL_ACTION)

    def __init__(self, events: Iterable[str] = (), typologies: Names | None = None, *, updates: bool = False) -> None:
        """A file that `updates` units needs only their cotes."""
        self._updates, self._typologies = updates, typologies or Names({})
        self._events = {tuple(search_words(name)): name for name in events}

    @classmethod
    def of(cls, entries: Entries, *, updates: bool = False) -> "InventoryKind":
        """One that also knows the tenant's typologies, and the events that its rules run from."""
        duas = {key: entry.rule.title for key, entry in entries.items() if entry.rule.category is Category.APPRAISAL}
        return cls(sorted({entry.note.event for entry in entries.values()} - {""}), Names(duas), updates=updates)

    def event_name(self, heading: str) -> str:
        """In the words of the rule that awaits it, if one does."""
        name = " ".join(_BEFORE_EVENT.sub("", heading).split())
        if heading.startswith(EVENT_PREFIX):
            return name
        known = self._events.get(tuple(search_words(name))) or self._events.get(tuple(search_words(heading)))
        is_validity = re.search(_PATTERNS[F.EVENT], _words(name))
        return known or ("Fin de validité" if is_validity else name[:1].upper() + name[1:])

    def named(self, heading: str) -> InventoryField | None:
        if heading.endswith(AS_TEXT):
            return None
        if self._events and not heading.startswith(EVENT_PREFIX) and self.event_name(heading) in self._events.values():
            return F.EVENT
        return super().named(_CAMEL.sub(" ", heading))

    def may_read(self, heading: str) -> bool:
        """Whether a column under this heading could be taken for more than text."""
        return bool(self.named(heading) or ticked_action(heading) or _MAYBE_TERMS.fullmatch(_words(heading)))

    def may_end(self, heading: str) -> bool:
        """Of a column that is only text: whether its dates may be the latest of the records."""
        words = _words(heading)
        if heading.endswith(AS_TEXT) or _MANAGEMENT.search(words):
            return False
        return self.named(heading) in (F.DATES, F.END) or _MAYBE_END.search(words) is not None

    def is_value(self, cell: str) -> bool:
        return looks_like_dates(cell) or bool(self.tests[F.COTE](cell))

    def continues_header(self, row: Row) -> bool:
        """« Début » and « Fin » under « Dates extrêmes »."""
        return {F.START, F.END} <= self.named_in(row) and not any(map(self.is_value, row.cells))

    def field_of(self, column: Column) -> InventoryField | None:
        name, words = self.named(column.heading), _words(column.heading)
        counts = column.mostly(str.isdecimal)
        if ticked_action(column.heading) and column.mostly(is_tick):
            return F.FINAL_ACTION
        if _MAYBE_TERMS.fullmatch(words) and column.mostly(read_final_action):
            return F.FINAL_ACTION
        if words == "conservation" and column.mostly(lambda cell: re.match(r"[0-9]+ ?(?:ans?|mois)\b", cell)):
            return F.DUA
        if name is F.COTE and _PLURAL_CONTAINERS.fullmatch(words) and not _numbers_boxes(column):
            return F.ARTICLES
        if name is F.COTE and not words.startswith(("cot", "nouvelle")) and column.values:
            is_rank = counts and _WEAK_COTE.fullmatch(words)
            return None if is_rank or not column.mostly(looks_like_cote) else name
        if name is F.LEVEL and words == "niveau" and not column.mostly(is_level):
            return None
        if name is F.TITLE and _LAST_CHOICE.fullmatch(words) and not column.mostly(_is_prose):
            return None
        if name in (F.START, F.END) and len(words) < 3 and not column.mostly(looks_like_dates):
            return None
        return name

    def precedence(self, column: Column) -> int:
        words = _words(column.heading)
        return 0 if _FIRST_CHOICE.search(words) else 2 if _LAST_CHOICE.fullmatch(words) else 1

    def propose_fields(self, columns: Sequence[Column]) -> dict[int, InventoryField]:
        fields = super().propose_fields(columns)
        places = {name: index for index, name in fields.items()}
        free = {column.index: column for column in columns if column.index not in fields}
        if F.DATES in places and F.END not in places:
            # One heading merged over two columns.
            beside = free.get(places[F.DATES] + 1)
            if beside and self.named(beside.heading) in (None, F.DATES) and beside.mostly(looks_like_dates):
                is_same = beside.heading in ("", *(one.heading for one in columns if one.index == places[F.DATES]))
                fields |= {places[F.DATES]: F.START, beside.index: F.END} if is_same else {}
        if F.PARENT in places and F.KEY not in places:
            keys = [index for index, column in free.items() if _WEAK_COTE.fullmatch(_words(column.heading))]
            fields |= dict.fromkeys(keys[:1], F.KEY)
        typed = next(filter(self._names_typologies, free.values()), None)
        if typed and not places.keys() & {F.TYPOLOGY, F.DUA}:
            fields[typed.index], places[F.TYPOLOGY] = F.TYPOLOGY, typed.index
            del free[typed.index]
        if F.TITLE not in places and (title := self._title_column(places, free.values())) is not None:
            fields[title] = F.TITLE
        return fields

    def _names_typologies(self, column: Column) -> bool:
        """A bare « 1.2 » is no proof: it may come from a plan de classement."""
        if column.heading.endswith(AS_TEXT) or not _MAYBE_TYPOLOGY.search(_words(column.heading)):
            return False
        return column.mostly(lambda cell: sum(map(str.isalpha, cell)) > 1 and self._typologies.matching(cell))

    def _title_column(self, places: dict[InventoryField, int], free: Iterable[Column]) -> int | None:
        """With no such heading: the description, or the wordiest column of a table that is plainly an inventory."""
        if F.DESCRIPTION in places:
            return places[F.DESCRIPTION]
        worded = [column for column in free if column.mostly(_is_prose) and not REMARKS.match(fold(column.heading))]
        if not worded or not places.keys() & {F.COTE, F.DATES, F.END}:
            return None
        if F.TYPOLOGY in places and not places.keys() & {F.DATES, F.END, F.BIRTH, F.CLOSURE}:
            return None
        return max(worded, key=lambda column: sum(map(len, set(column.values)))).index

    def lack(self, fields: Collection[str]) -> str:
        """A dated line with no analysis takes its typology's title."""
        is_titled = F.TYPOLOGY in fields and (F.DATES in fields or F.END in fields)
        return "" if is_titled or (self._updates and F.COTE in fields) else super().lack(fields)


INVENTORY = InventoryKind()
