"""XLSX. Calamine reads the values; a scan of the XML finds what it would pass off as a blank."""

import datetime as dt
import io
import posixpath
import re
import zipfile
from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element

from python_calamine import CalamineWorkbook

from recon.intake.common import limits
from recon.intake.common.draft import Cell, Look, Sheet, Unreadable, Workbook
from recon.intake.files.workbooks import (
    OPENING_ROWS,
    UNCALCULATED,
    Budget,
    Grid,
    as_displayed,
    changes_meaning,
    fill_merged,
    other_forms_address,
)
from recon.intake.files.xml import parse_xml, scan_xml

WORKBOOK = "xl/workbook.xml"

_RELATIONS = "xl/_rels/workbook.xml.rels"

_STYLES, _STRINGS = "xl/styles.xml", "xl/sharedstrings.xml"

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}

_TRUE = ("1", "true")

_ADDRESS_MARK, _HEAD_BYTES = b"cbr.ru/xbrl/", 256 * 1024

_OPENING_CELL = re.compile(
    rb'(<(?:\w+:)?c\b(?=[^>]*\br="A[1-%d]")[^>]*(?<!/)>)(.{0,2000}?)</(?:\w+:)?c>' % OPENING_ROWS,
    re.DOTALL,
)

_DIMENSION = re.compile(rb"<(?:\w+:)?dimension\b[^>]*?(?:/>|>\s*</(?:\w+:)?dimension>)")
_REFERENCE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,7})")


def read_xlsx(parts: dict[str, bytes]) -> Workbook:
    if _RELATIONS not in parts:
        raise limits.damaged()
    book = parse_xml(parts[WORKBOOK])
    targets = {link.get("Id"): link.get("Target", "") for link in parse_xml(parts[_RELATIONS])}
    styles = parse_xml(parts[_STYLES]) if _STYLES in parts else Element("styleSheet")
    formats, indenting = _telling_formats(styles), _indenting_styles(styles)
    # Libraries that cannot calculate write 0 for every formula, and ask Excel to do it on opening.
    stale = any(found.get("fullCalcOnLoad") in _TRUE for found in book.iter("calcPr"))
    budget, scans, checked = Budget(), {}, {WORKBOOK, _RELATIONS, _STYLES, _STRINGS, "_rels/.rels"}
    strings, skipped = _Strings(parts.get(_STRINGS, b"")), {}
    for entry in book.iter("sheet"):
        path = posixpath.normpath(posixpath.join("/xl", targets.get(entry.get("id"), "")))
        path = path.lstrip("/").lower()
        if "chartsheets/" in path:
            continue
        if path not in parts or path in checked or entry.get("name", "") in scans:
            raise limits.damaged()
        if address := _other_forms_address(parts[path], strings):
            skipped[entry.get("name", "")] = address
            continue
        scan = _Scan(formats, hidden=entry.get("state", "visible") != "visible")
        # Memory is set aside by the stated dimension, which is often wrong and never needed.
        parts[path] = _DIMENSION.sub(b"", parts[path], count=1)
        scan.read(parts[path])
        scan.look.indents = _indents(parts[path], indenting)
        budget.spend(scan.height, max(scan.width, scan.most_columns))
        scans[entry.get("name", "")] = scan
        checked.add(path)
    if _STRINGS in parts:
        _check_strings(parts[_STRINGS])
    grids = _values({name: parts[name] for name in checked & parts.keys()}, list(scans))
    sheets = [
        Sheet(name, scan.mended(_as_cells(grid, scan.look), stale=stale), scan.hidden, scan.look)
        for (name, scan), grid in zip(scans.items(), grids, strict=True)
    ]
    sheets += (Sheet(name, [[address]]) for name, address in skipped.items())
    from_1904 = any(found.get("date1904") in _TRUE for found in book.iter("workbookPr"))
    return Workbook("xlsx", sheets, dates_from_1904=from_1904)


class _Strings:
    """The shared strings, parsed only if one of them is a table's address."""

    def __init__(self, part: bytes) -> None:
        self.texts: list[str] = []
        if _ADDRESS_MARK in part:
            scan_xml(part, self._start, None, self._text)

    def _start(self, name: str, _attributes: dict[str, str]) -> None:
        if name == "si":
            self.texts.append("")

    def _text(self, text: str) -> None:
        if self.texts and len(self.texts[-1]) < limits.CELL_CHARACTERS:
            self.texts[-1] += text


def _other_forms_address(sheet: bytes, strings: _Strings) -> str | None:
    """Looks at the sheet's opening cells alone, so that the rest may be anything."""
    head = sheet[:_HEAD_BYTES]
    if not strings.texts and _ADDRESS_MARK not in head:
        return None
    cells = []
    for tag, text in _OPENING_CELL.findall(head):
        words = re.sub(rb"<[^>]*>", b"", text).decode(errors="replace").strip()
        shared = b't="s"' in tag and words.isdecimal() and int(words[:9]) < len(strings.texts)
        cells.append(strings.texts[int(words[:9])].strip() if shared else words)
    return other_forms_address(cells)


def _values(parts: dict[str, bytes], names: list[str]) -> list[list[list[Any]]]:
    # Packed anew, so that the native reader meets only bytes that have passed the checks.
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    packed.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(packed)
        sheets = [book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # noqa: BLE001 - a panic in native code is not an Exception
        raise limits.damaged() from None
    return sheets


def _as_cells(rows: list[list[Any]], look: Look) -> Grid:
    """Mends the rows in place, only in columns that hold more than numbers and bare text."""
    for index, column in enumerate(zip(*rows, strict=True)):
        texts = [cell for cell in column if type(cell) is not float]
        if set(map(type, texts)) - {str} or list(map(str.strip, texts)) != texts:
            for top, (row, cell) in enumerate(zip(rows, column, strict=True)):
                row[index] = _cell(cell)
                if type(cell) is str and cell.startswith("  ") and cell.lstrip()[:1].isalpha():
                    spaces = len(cell) - len(cell.lstrip())
                    look.indents[top] = look.indents.get(top, 0) + spaces
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float | bool):
        return value
    if isinstance(value, dt.date):
        return dt.date(value.year, value.month, value.day)
    return float(value) if isinstance(value, int) else str(value)


def _telling_formats(root: Element) -> dict[str, str]:
    """The number format of each cell style whose format changes what a number means."""
    codes = _BUILT_IN_FORMATS | {
        found.get("numFmtId", ""): found.get("formatCode", "")
        for found in root.iterfind("numFmts/numFmt")
    }
    used = (codes.get(style.get("numFmtId", ""), "") for style in root.iterfind("cellXfs/xf"))
    return {str(index): code for index, code in enumerate(used) if changes_meaning(code)}


def _indenting_styles(root: Element) -> dict[bytes, int]:
    """How far each cell style sets its text in, as so many spaces. Bold type is set out by one."""
    fonts = root.findall("fonts/font")
    bold = {
        str(n) for n, font in enumerate(fonts) for b in font.iter("b") if b.get("val", "1") in _TRUE
    }
    found = {}
    for index, style in enumerate(root.iterfind("cellXfs/xf")):
        left = (a for a in style.iter("alignment") if a.get("horizontal") != "right")
        steps = next((a.get("indent", "") for a in left), "")
        indent = 2 * int(steps[:3]) if steps.isdecimal() else 0
        found[b"%d" % index] = indent - (style.get("fontId") in bold)
    return {style: indent for style, indent in found.items() if indent}


def _indents(sheet: bytes, indenting: dict[bytes, int]) -> dict[int, int]:
    """By the style of each row's most indented text."""
    cell = rb'<c r="[A-Z]([0-9]{1,7})" s="([0-9]+)" t="(?:s|str|inlineStr)"'
    found: dict[int, int] = {}
    for number, style in re.findall(cell, sheet) if indenting else ():
        if style in indenting:
            found[int(number) - 1] = max(found.get(int(number) - 1, -1), indenting[style])
    return found


def _check_strings(part: bytes) -> None:
    """Only the opening tag matters. If it is where it should be, no document type is before it."""
    opening = re.match(rb"(?:\xef\xbb\xbf)?(?:<\?xml[^>]*>)?\s*(<sst\b[^>]*[^/]>)", part)
    scan_xml(opening[1] + b"</sst>" if opening else part, _check_string_count)


def _ordinary_row(telling_styles: Iterable[str]) -> re.Pattern[bytes]:
    """A visible row of plain values, in columns A to Z, which is nearly every row of a sheet."""
    styles = "".join(f'(?!{style}")' for style in telling_styles)
    cell = rf'<c r="[A-Z]\1"(?: s="{styles}[0-9]+")?(?: t="(?:s|n|str|inlineStr)")?'
    value = r"><(?:v>[^<]*</v|is><t[^<>]*>[^<]*</t></is)></c>"
    row = r'<row r="([0-9]{1,7})"(?![^>]*(?:hidden="[1t]|outlineLevel="[1-9]))[^>/]*>'
    return re.compile(
        rf"{row}(?:{cell} ?/>)*{cell}{value}(?:{cell}(?:{value}| ?/>))*</row>".encode()
    )


def _check_string_count(name: str, attributes: dict[str, str]) -> None:
    # Memory is set aside for as many strings as the file claims to have.
    if name == "sst" and int(attributes.get("uniqueCount", 0)) > limits.CELLS:
        raise limits.too_many_cells()


def _position(reference: str) -> tuple[int, int]:
    if not (parts := _REFERENCE.fullmatch(reference)) or not int(parts[2]):
        raise limits.damaged()
    column = 0
    for letter in parts[1].upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(parts[2]) - 1, column - 1


class _Scan:
    """One sheet's extent, errors, formulas, telling formats and merged cells."""

    def __init__(self, formats: dict[str, str], *, hidden: bool) -> None:
        self.formats, self.hidden = formats, hidden
        self.height = self.width = self.most_columns = 0
        self.at = (-1, -1)
        self.type: str | None = None
        self.in_error = False
        self.errors: dict[tuple[int, int], str] = {}
        # For each formula, whether its result may rightly be an empty text.
        self.formulas: dict[tuple[int, int], bool] = {}
        self.formatted: dict[tuple[int, int], str] = {}
        self.merged: list[tuple[int, int, int]] = []
        self.look = Look()

    def read(self, sheet: bytes) -> None:
        """Parses only the unusual rows. Of the others, just the number is needed."""
        pieces = _ordinary_row(self.formats).split(sheet)
        rest = b"".join(pieces[::2])
        if len(pieces) == 1 or re.search(rb'<row(?! r=")', rest):
            # A row without a number is placed by the one before it.
            rest, pieces = sheet, []
        scan_xml(rest, self.start, None, self.text)
        if pieces:
            self.height = max(self.height, *map(int, pieces[1::2]))
            letters = (n for n in range(26, 0, -1) if b'<c r="%c' % (64 + n) in sheet)
            self.most_columns = 26 if 26 * self.height < limits.CELLS // 4 else next(letters)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.in_error = False
        if name == "c":
            reference, self.type = attributes.get("r"), attributes.get("t")
            self.at = _position(reference) if reference else (max(self.at[0], 0), self.at[1] + 1)
            if (style := attributes.get("s")) in self.formats:
                self.formatted[self.at] = self.formats[style]
        elif name in ("v", "is", "f"):
            self._note_content(name)
        elif name == "row":
            self.at = (int(attributes.get("r", self.at[0] + 2)) - 1, -1)
            self._note_row(attributes)
        elif name == "mergeCell":
            first, _colon, last = attributes.get("ref", "").partition(":")
            (top, column), (bottom, _right) = _position(first), _position(last or first)
            self.merged.append((top, bottom, column))
        elif name == "col" and attributes.get("hidden") in _TRUE:
            start, end = (min(int(attributes.get(k, 1)), limits.COLUMNS) for k in ("min", "max"))
            self.look.hidden_columns.update(range(start - 1, end))
        elif name == "dimension":
            raise limits.damaged()

    def _note_row(self, attributes: dict[str, str]) -> None:
        if attributes.get("hidden") in _TRUE:
            self.look.hidden_rows.add(self.at[0])
        if level := int(attributes.get("outlineLevel", 0)):
            self.look.levels[self.at[0]] = level

    def _note_content(self, name: str) -> None:
        self.height = max(self.height, self.at[0] + 1)
        self.width = max(self.width, self.at[1] + 1)
        if name == "f":
            self.formulas[self.at] = False
        elif self.type == "e":
            self.errors[self.at], self.in_error = "#N/A", True
        elif self.type == "str" and self.at in self.formulas:
            self.formulas[self.at] = True

    def text(self, text: str) -> None:
        if self.in_error and text.strip():
            self.errors[self.at] = text.strip()[:20]

    def mended(self, grid: Grid, *, stale: bool) -> Grid:
        grid += ([] for _missing in range(self.height - len(grid)))
        for row in grid:
            row.extend([""] * (self.width - len(row)))
        for (top, column), may_be_empty in self.formulas.items():
            cell = grid[top][column]
            if (cell == "" and not may_be_empty) or (stale and cell == 0):
                grid[top][column] = UNCALCULATED
        for (top, column), error in self.errors.items():
            grid[top][column] = Unreadable(error)
        for (top, column), number_format in self.formatted.items():
            inside = top < self.height and column < self.width
            if inside and isinstance(cell := grid[top][column], float):
                grid[top][column] = as_displayed(cell, number_format)
        self.look.continued = fill_merged(grid, self.merged)
        return grid
