"""An XBRL instance, streamed once to find whose each element is.

No tree is built of the whole file, which may hold hundreds of funds. Each fund and date is cut out
as an instance of its own, and only that is parsed.
"""

import codecs
import datetime as dt
import io
import re
import zipfile
from array import array
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial

from msgspec import Struct, field

from recon.core.statements.statement import FormPart, Notice
from recon.i18n import _
from recon.intake.common import limits
from recon.intake.common.draft import CellError, Draft
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping
from recon.intake.files.archive import PLAIN_PACKINGS, ZIP_FAULTS, is_small_zip
from recon.intake.files.workbooks import NAV_FORM
from recon.intake.files.xml import guarded_parser, run_parser
from recon.intake.filings.entries import Entry, Excerpt
from recon.intake.filings.facts import INSTANCE, tables_in
from recon.intake.filings.form import read_form
from recon.intake.filings.taxonomy import FUND_AXIS, figures_of, particulars_of, taxonomy_for
from recon.intake.filings.workbook import other_form
from recon.intake.values.texts import clean
from recon.problems import BadInputError, Problem, refusal

# Enough to reach the root element past any comment that a generator writes.
HEAD_BYTES = 16 * 1024
_ROOT = re.compile(rb"<(?:[\w.-]+:)?xbrl[\s>]")
_NAME = re.compile(rb"<([^\s/>]+)(?:\"[^\"]*\"|'[^']*'|[^>\"'])*>")
_ANY_FORM = re.compile(r"(?<![0-9])04[0-9]{5}(?![0-9])")
_CONTEXT, _UNIT, _SCHEMA = f"{INSTANCE}}}context", f"{INSTANCE}}}unit", "}schemaRef"
_DATES = (f"{INSTANCE}}}instant", f"{INSTANCE}}}endDate")
_HREF = "http://www.w3.org/1999/xlink}href"


def is_instance(head: bytes) -> bool:
    head = head[:HEAD_BYTES].replace(b"\0", b"")
    return bool(_ROOT.search(head)) and INSTANCE.encode() in head and not head.startswith(b"PK")


def instance_entries(content: bytes) -> list[Entry] | None:
    """None for a file that neither is an instance nor is a ZIP with any."""
    instances, members = ([content], 1) if is_instance(content[:HEAD_BYTES]) else _unpacked(content)
    if not instances:
        return None
    if len(content) > limits.INSTANCE_BYTES:
        raise limits.instance_too_large()
    indexes = list(map(_Index, instances))
    entries = [entry for index in indexes for entry in index.entries(is_alone=members == 1)]
    if not entries:
        raise other_form(indexes[0].schema)
    return entries


def _unpacked(content: bytes) -> tuple[list[bytes], int]:
    """The instances in a ZIP, and how many files it has in all."""
    if not is_small_zip(content):
        return [], 0
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            files = [part for part in archive.infolist() if not part.is_dir()]
            if any(part.filename.lower() in ("xl/workbook.xml", "mimetype") for part in files):
                return [], 0
            readable = (part for part in files if part.compress_type in PLAIN_PACKINGS)
            found = [part for part in readable if is_instance(archive.open(part).read(HEAD_BYTES))]
            if sum(part.file_size for part in found) > limits.INSTANCE_BYTES:
                raise limits.instance_too_large()
            return [_inflated(archive, part) for part in found], len(files)
    except ZIP_FAULTS:
        # The reader of workbooks says what is wrong with the archive.
        return [], 0


def _inflated(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    """In pieces, since reading it at once would hold it in memory twice."""
    whole, stream = io.BytesIO(), archive.open(part)
    while piece := stream.read(2**20):
        whole.write(piece)
    return whole.getvalue()


class _Context(Struct, gc=False):
    fund: str = ""
    date: str = ""
    # Its own offset and line in the file and then those of its facts, in turn.
    places: "array[int]" = field(default_factory=lambda: array("L"))
    is_declared: bool = False
    has_figures: bool = False


class _Index:
    def __init__(self, content: bytes) -> None:
        self.encoding: str | None = None
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            content, self.encoding = content.decode("utf-16", "replace").encode(), "utf-8"
        self.content, self.schema, self.root = content, "", 0
        self.taxonomy = taxonomy_for("")
        self.figures: frozenset[str] = frozenset()
        self.particulars: dict[str, str] = {}
        # The offsets and lines of what every excerpt needs: the schema's address and the units.
        self.common = array("L")
        self.contexts: dict[str, _Context] = defaultdict(_Context)
        # For the fund's name, number and date: the context, the field, the text and the place.
        self.stated: list[tuple[_Context, str, list[str], tuple[int, int]]] = []
        self._scan()
        for key, context in self.contexts.items():
            if not context.is_declared:
                expected = _("a context with this id, for the fact that refers to it")
                problem = Problem(code="xbrl", row=context.places[1], found=key, expected=expected)
                raise BadInputError([problem])

    def _scan(self) -> None:  # noqa: C901 - closures, as the handlers run millions of times
        parser = guarded_parser(self.encoding, namespaces=True)
        contexts, depth, wanted_at = self.contexts, 0, 0
        context, words = _Context(), list[str]()
        target = ""

        def listen(name: str) -> None:
            nonlocal words, target, wanted_at
            words, target, wanted_at = [], name, depth
            parser.CharacterDataHandler = words.append

        def start(name: str, attributes: dict[str, str]) -> None:
            nonlocal depth, context
            depth += 1
            if depth > 2:
                if depth > limits.NESTING:
                    raise limits.too_deep()
                if name in _DATES:
                    listen("date")
                elif attributes and attributes.get("dimension", "").endswith(FUND_AXIS):
                    listen("fund")
                return
            place = parser.CurrentByteIndex, parser.CurrentLineNumber
            if (key := attributes.get("contextRef")) is not None:
                owner = contexts[key]
                owner.places.extend(place)
                if name in self.figures:
                    owner.has_figures = True
                elif name in self.particulars:
                    listen("")
                    self.stated.append((owner, self.particulars[name], words, place))
            elif name == _CONTEXT:
                context = self._declare(attributes.get("id", ""), place)
            else:
                context = _Context()
                self._note(name, attributes, place, is_root=depth == 1)

        def end(_name: str) -> None:
            nonlocal depth, wanted_at
            if depth == wanted_at:
                parser.CharacterDataHandler, wanted_at = None, 0
                if target:
                    text = "".join(words).strip()
                    setattr(
                        context, target, _day_of(text) if target == "date" and text[10:] else text
                    )
            depth -= 1

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.XmlDeclHandler = self._declared
        run_parser(parser, self.content)

    def _declared(self, _version: str, encoding: str | None, _standalone: int) -> None:
        self.encoding = self.encoding or encoding

    def _declare(self, key: str, place: tuple[int, int]) -> _Context:
        context = self.contexts[key]
        if context.is_declared or len(self.contexts) > limits.CONTEXTS:
            expected = _("each context's id once, and at most a million of them")
            raise BadInputError([Problem(code="xbrl", row=place[1], found=key, expected=expected)])
        context.is_declared = True
        context.places.extend(place)
        return context

    def _note(
        self, name: str, attributes: dict[str, str], place: tuple[int, int], *, is_root: bool
    ) -> None:
        if is_root:
            self.root = place[0]
        elif name == _UNIT or name.endswith(_SCHEMA):
            self.common.extend(place)
        if name.endswith(_SCHEMA):
            self.schema = attributes.get(_HREF, "")
            self.taxonomy = taxonomy_for(self.schema)
            forms = _ANY_FORM.findall(self.schema)
            if not forms or any(map(NAV_FORM.search, forms)):
                # The parser writes {namespace}name without the first brace.
                self.figures = frozenset(name[1:] for name in figures_of(self.taxonomy))
                self.particulars = {n[1:]: f for n, f in particulars_of(self.taxonomy).items()}

    def entries(self, *, is_alone: bool) -> Iterator[Entry]:
        groups: dict[tuple[str, str], list[_Context]] = defaultdict(list)
        for context in self.contexts.values():
            groups[context.fund, context.date].append(context)
        stated: dict[str, list[tuple[_Context, str, str, tuple[int, int]]]] = defaultdict(list)
        for context, name, words, place in self.stated:
            if text := " ".join(clean("".join(words)).split()):
                stated[context.fund].append((context, name, text, place))
        filled = [
            key for key, found in groups.items() if key[0] and any(c.has_figures for c in found)
        ]
        is_alone &= len(filled) == 1 and {fund for fund, _day in groups} <= {filled[0][0], ""}
        for fund, day in filled:
            dates = {c.date: text for c, name, text, _place in stated[fund] if name == "date"}
            if dates and day not in dates:
                # Figures of an earlier date, given for comparison.
                continue
            # What is stated for this date comes last, and so prevails.
            own = sorted(stated[fund], key=lambda found: found[0].date == day)
            said = {name: text for _context, name, text, _place in own}
            names = (said.get("fund"), said.get("rules_number"), fund)
            yield Entry(
                tuple(dict.fromkeys(filter(None, names))),
                said.get("rules_number", fund),
                _date(dates.get(day, day)),
                partial(self._read, groups[fund, day], day),
                None if is_alone else partial(self._excerpt, groups[fund, day], own),
            )

    def _places(self, contexts: list[_Context]) -> list[tuple[int, int]]:
        lists = (self.common, *(context.places for context in contexts))
        places = [pair for found in lists for pair in zip(found[::2], found[1::2], strict=True)]
        if len(places) > limits.XML_ELEMENTS:
            raise refusal("too_many_cells", _("at most 3 million XML elements"))
        return places

    def _cut(self, offsets: list[int]) -> bytes:
        """An instance of the elements that begin at these offsets, byte for byte."""
        content, root = self.content, self._tag(self.root)
        pieces = [b'<?xml version="1.0" encoding="%s"?>' % (self.encoding or "utf-8").encode()]
        pieces.append(root[0])
        for offset in offsets:
            end = (tag := self._tag(offset)).end()
            if not tag[0].endswith(b"/>"):
                end = _closing(tag[1]).search(content, end).end()  # type: ignore[union-attr]
            pieces.append(content[offset:end])
        return b"\n".join((*pieces, b"</%s>\n" % root[1]))

    def _tag(self, offset: int) -> re.Match[bytes]:
        if (tag := _NAME.match(self.content, offset)) is None:
            raise refusal("xml", _("valid XML ({reason})", reason=self.encoding))
        return tag

    def _excerpt(
        self, contexts: list[_Context], stated: list[tuple[_Context, str, str, tuple[int, int]]]
    ) -> Excerpt:
        places = set(self._places(contexts))
        # The fund's name may stand under another of its dates only.
        for context, _name, _text, place in {f[1]: f for f in stated if f[1] != "date"}.values():
            pairs = zip(context.places[::2], context.places[1::2], strict=True)
            places |= {place, next(p for p in pairs if self._tag(p[0])[1].endswith(b"context"))}
        return Excerpt(self._cut([offset for offset, _line in sorted(places)]), ".xbrl")

    def _read(self, contexts: list[_Context], day: str, _given: Given, mapping: Mapping) -> Draft:
        places = sorted(self._places(contexts))
        draft = Draft(format="xbrl", encoding=self.encoding)
        is_known = self.taxonomy.edition in re.findall("[0-9][0-9-]*[0-9]", self.schema)
        if not is_known:
            draft.warnings.append(Notice("other_taxonomy", {"text": self.schema[-200:]}))
        cut = self._cut([offset for offset, _line in places])
        lines = [line for _offset, line in places]
        tables, lost = tables_in(cut, lines, day, self.taxonomy, draft, is_known=is_known)
        read_form(tables, draft, mapping)
        if lost and _has_remainders(draft):
            expected = _(
                "breakdowns as the known edition has them. Without these rows only totals would "
                "be compared; send the form as a workbook or printed, or update the program"
            )
            draft.complain(CellError("other_taxonomy", expected), lost[0], None, self.schema[-100:])
        return draft


def _has_remainders(draft: Draft) -> bool:
    columns = (column for table in draft.tables for column in table.columns)
    return any(c.heading.field == "form_part" and FormPart.REMAINDER in c.cells for c in columns)


@lru_cache(maxsize=4096)
def _closing(name: bytes) -> re.Pattern[bytes]:
    return re.compile(b"</" + re.escape(name) + rb"\s*>")


def _day_of(moment: str) -> str:
    """A period that ends at midnight ends with the day before."""
    day = _date(moment)
    if day and day > dt.date.min and moment[10:19] == "T00:00:00":
        return str(day - dt.timedelta(days=1))
    return moment[:10]


def _date(text: str) -> dt.date | None:
    with suppress(ValueError):
        return dt.date.fromisoformat(text[:10])
    return None
