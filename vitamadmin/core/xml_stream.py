"""Walks an XML document of any size: elements are parsed as they are asked for, and dropped once passed."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from html.entities import name2codepoint
from itertools import islice
from typing import cast

from lxml import etree

from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import printable

Element = etree._Element
Read = Callable[[int], bytes]

CHUNK_BYTES = 32 * 1024
# libxml2's own ceilings, which only `huge_tree` lifts.
_LIBXML_DEPTH = 256
_LIBXML_TEXT_BYTES = 10_000_000
_LIBXML_LAST_LINE = 65_535

_ERRORS = etree.ErrorTypes
_CAUSES = {
    _ERRORS.ERR_TAG_NAME_MISMATCH: "une balise fermante ne correspond pas à la balise ouverte",
    _ERRORS.ERR_TAG_NOT_FINISHED: "le fichier s’interrompt avant sa fin",
    _ERRORS.ERR_DOCUMENT_EMPTY: "il ne commence pas par une balise",
    _ERRORS.ERR_DOCUMENT_END: "il est tronqué, ou du texte suit sa dernière balise",
    _ERRORS.ERR_UNDECLARED_ENTITY: "il emploie une entité inconnue ; écrivez le caractère lui-même",
    _ERRORS.WAR_UNDECLARED_ENTITY: "il emploie une entité inconnue ou externe ; écrivez le texte lui-même",
    _ERRORS.ERR_ENTITYREF_SEMICOL_MISSING: "le signe & doit s’écrire &amp;",
    _ERRORS.ERR_NAME_REQUIRED: "un nom est attendu ; dans un texte, & et < s’écrivent &amp; et &lt;",
    _ERRORS.ERR_INVALID_CHAR: "il contient un caractère interdit, ou étranger à l’encodage déclaré",
    _ERRORS.ERR_INVALID_ENCODING: "son texte n’est pas dans l’encodage déclaré (UTF-8 par défaut)",
    _ERRORS.ERR_UNSUPPORTED_ENCODING: "l’encodage déclaré est inconnu",
    _ERRORS.ERR_RESERVED_XML_NAME: "rien ne doit précéder la déclaration <?xml … ?>, pas même une ligne vide",
    _ERRORS.NS_ERR_UNDEFINED_NAMESPACE: "un préfixe d’espace de noms n’est pas déclaré",
}


class XmlError(Exception):
    """The rest of the document cannot be read. The message is French."""

    def __init__(self, message: str, line: int = 0, *, over_limit: bool = False) -> None:
        super().__init__(message)
        self.message, self.line, self.over_limit = message, line, over_limit


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def line_of(element: Element) -> int:
    line: int = element.sourceline or 0  # type: ignore[assignment]
    if line < _LIBXML_LAST_LINE:
        return line
    # Further down, libxml2 gives the line on which the element's first text ends.
    while (text := element.text) is None:
        try:
            element = element[0]
        except IndexError:
            return line
    return line - text.count("\n") if text.isspace() else line


def needs_huge_tree(limits: Limits) -> bool:
    return limits.xml_depth >= _LIBXML_DEPTH or limits.xml_text_bytes > _LIBXML_TEXT_BYTES


def root_tag(read: Read, limits: Limits, noun: str) -> str:
    """Reads no further than the first tag, so that a DOCTYPE is refused before anything in it takes effect.

    `noun` names the document in messages, after « le » or « du ».
    """
    prolog = _Prolog(noun)
    parser = etree.XMLParser(target=prolog, resolve_entities=False, no_network=True)  # type: ignore[arg-type]
    done = 0
    try:
        with suppress(_RootReached):
            while chunk := read(CHUNK_BYTES):
                parser.feed(chunk)
                if (done := done + len(chunk)) > limits.xml_text_bytes:
                    raise _too_long(limits, noun)
            parser.close()
    except etree.XMLSyntaxError as error:
        raise _malformed(error, limits, noun) from None
    return prolog.tag


class _RootReached(Exception):
    pass


class _Prolog:
    def __init__(self, noun: str) -> None:
        self._noun, self.tag = noun, ""

    def doctype(self, *declaration: str) -> None:
        raise XmlError(f"Le {self._noun} contient une déclaration DOCTYPE, qui n’est pas admise.")

    def start(self, tag: str, attributes: object) -> None:
        self.tag = tag
        raise _RootReached

    def close(self) -> None:
        pass


def _malformed(error: etree.XMLSyntaxError, limits: Limits, noun: str) -> XmlError:
    detail, line = str(error.msg), error.lineno or 0
    if "Excessive depth" in detail:
        return _too_deep(limits, line)
    if "amplification" in detail or "entity reference loop" in detail:
        return XmlError(f"Le {noun} déclare des entités qui se multiplient ou se citent sans fin.", line)
    if any(words in detail.lower() for words in ("huge", "too long", "too big")):
        return _too_long(limits, noun, line)
    cause = _CAUSES.get(error.code, "sa syntaxe est incorrecte")  # type: ignore[attr-defined]
    message = f"Le {noun} n’est pas un XML bien formé : {cause} (détail technique : {printable(detail)})."
    return XmlError(message, line)


def _too_long(limits: Limits, noun: str, line: int = 0) -> XmlError:
    return XmlError(limits.exceeded("xml_text_bytes", f"Un texte du {noun}"), line, over_limit=True)


def _too_deep(limits: Limits, line: int) -> XmlError:
    message = limits.exceeded("xml_depth", "L’imbrication des éléments XML", "niveaux")
    return XmlError(message, line, over_limit=True)


class _StandInDtd(etree.Resolver):
    """Answers for every address that a DOCTYPE names, so that none is opened. It declares `&eacute;` and the like."""

    def resolve(self, *request: object) -> object:
        letters = (f'<!ENTITY {name} "&#{code};">' for name, code in name2codepoint.items() if code > 127)
        return self.resolve_string("".join(letters), request[-1], base_url=None)


class XmlStream:
    """Call `children` to go into an element, `whole` to read it as a tree, or neither to skip it."""

    def __init__(self, read: Read, tag: str, limits: Limits, noun: str, *, has_doctype: bool = False) -> None:
        """Unless `has_doctype`, `root_tag` must have read the document first."""
        self._noun = noun
        self._read = read
        self._limits = limits
        self._parser = etree.XMLPullParser(
            events=("start",),
            tag=tag,
            # Only a text that the document itself declares. False would let an undeclared one pass unreported.
            resolve_entities="internal",  # type: ignore[arg-type]
            no_network=True,
            remove_comments=True,
            remove_pis=True,
            collect_ids=False,
            huge_tree=needs_huge_tree(limits),
            load_dtd=has_doctype,
        )
        self._parser.resolvers.add(_StandInDtd())
        self._chunk_bytes = min(CHUNK_BYTES, limits.xml_text_bytes)
        self._past_depth = etree.XPath("/*" * (min(limits.xml_depth, 2048) + 1))
        # The last element of each level, from the root down: the parser may still add to these, and to no other.
        self._open: dict[Element, None] = {}
        # libxml2 holds a comment or a tag until it ends, however long: so what is fed with no new element is counted.
        self._idle_bytes = 0
        roots: list[Element] = []
        before_root = 0
        while not roots:
            finished = self._parse(self._chunk_bytes)
            roots = [cast(Element, element) for _, element in self._parser.read_events()]
            before_root += self._chunk_bytes
            is_missed = roots[0].getparent() is not None if roots else finished or before_root > limits.xml_text_bytes
            if is_missed:
                raise XmlError(f"Le {noun} ne commence pas par l’élément {tag.rpartition('}')[2]}.", 1)
        self.root = roots[0]
        self._survey(finished)

    def children(self, parent: Element) -> Iterator[Element]:
        return self._arriving_children(parent) if parent in self._open else iter(parent)

    def line_of(self, element: Element) -> int:
        """The line of an element that may have only just begun, when far down a line is known by the text within."""
        if element in self._open and not len(element):
            self._advance(self._chunk_bytes)
        return line_of(element)

    def whole(self, element: Element) -> Element:
        done = 0
        while element in self._open:
            room = self._limits.xml_text_bytes - done
            if room <= 0:
                subject = f"L’élément {printable(local_name(element))}"
                raise XmlError(self._limits.exceeded("xml_text_bytes", subject), line_of(element), over_limit=True)
            # Growing steps, since each one surveys all that is held.
            size = min(max(self._chunk_bytes, done), room)
            self._advance(size)
            done += size
        return element

    def _arriving_children(self, parent: Element) -> Iterator[Element]:
        # The last child stays in place, where the parser expects it, and is not given twice.
        kept = 0
        while parent in self._open:
            if batch := _from(parent, kept):
                yield from batch
                self._skip(batch[-1])
                passed = kept + len(batch) - 1
                # lxml frees an element at once only if no Python object stands for it.
                batch.clear()
                del parent[:passed]
                kept = 1
            else:
                self._advance(self._chunk_bytes)
        yield from _from(parent, kept)

    def _skip(self, element: Element) -> None:
        while element in self._open:
            for inner in _last_descendants(element):
                del inner[:-1]
            self._advance(self._chunk_bytes)

    def _advance(self, size: int) -> None:
        finished = self._parse(size)
        for _ in self._parser.read_events():
            pass
        newest = next(reversed(self._open))
        self._survey(finished)
        self._idle_bytes = self._idle_bytes + size if next(reversed(self._open), None) is newest else 0
        if self._idle_bytes > self._limits.xml_text_bytes:
            raise _too_long(self._limits, self._noun, line_of(newest))

    def _parse(self, size: int) -> bool:
        try:
            if chunk := self._read(size):
                self._parser.feed(chunk)
            else:
                self._parser.close()
        except etree.XMLSyntaxError as error:
            raise _malformed(error, self._limits, self._noun) from None
        return not chunk

    def _survey(self, finished: bool) -> None:
        if too_deep := self._past_depth(self.root):
            raise _too_deep(self._limits, line_of(too_deep[0]))  # type: ignore[index, arg-type]
        self._open = {} if finished else dict.fromkeys(_last_descendants(self.root))


def _last_descendants(element: Element) -> Iterable[Element]:
    with suppress(IndexError):
        while True:
            yield element
            element = element[-1]


def _from(parent: Element, start: int) -> list[Element]:
    return list(islice(parent, start, None))
