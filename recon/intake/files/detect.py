"""Tells a file's format from its content. Each reader is imported only when it is needed."""

import re
from xml.etree.ElementTree import Element

from msgspec import Struct

from recon.i18n import _
from recon.intake.common import limits
from recon.intake.common.draft import Look, Sheet, Workbook
from recon.intake.common.encodings import decode, is_encoding
from recon.intake.common.mapping import Mapping
from recon.intake.files.delimited import indents_in, split_rows
from recon.problems import BadInputError, refusal

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_BARE_XLS = (b"\x09\x08", b"\x09\x04\x06\x00", b"\x09\x02\x06\x00", b"\x09\x00\x04\x00")

_UNREAD = {
    b"%PDF": "PDF",
    b"{\\rtf": "Word",
    b"MOXCEL": "1C MXL",
    b"Rar!": "RAR",
    b"7z\xbc\xaf": "7z",
    b"\x1f\x8b": "gzip",
    b"\x89PNG": "PNG",
    b"\xff\xd8\xff": "JPEG",
    b"II*\x00": "TIFF",
    b"MIME-Version": "MHTML",
}

_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w-]{1,30})["']""")

_HTML = re.compile(r"<(?:!doctype\s+html|html|table|body|meta|head)\b", re.IGNORECASE)

_SET_OFF = re.compile(
    r"[^\s,](?:  |[│║¦]) *+[-(]?[0-9](?:[0-9,.']|\s(?=[0-9]))*+\)?(?:$|  | ?[│║¦])"
)
_LONGEST_ALIGNED = 2_000_000

_EXCEL_XML = re.compile(r"<(?:\w+:)?Workbook\b")


class JsonText(Struct, frozen=True):
    text: str
    encoding: str


class XmlTree(Struct, frozen=True):
    root: Element
    encoding: str


def open_file(content: bytes, mapping: Mapping) -> Workbook | JsonText | XmlTree:
    if len(content) > limits.FILE_BYTES:
        raise limits.file_too_large()
    start = content[:20].lstrip()
    if name := next((name for mark, name in _UNREAD.items() if start.startswith(mark)), None):
        raise _not_a_table(name)
    if content.startswith(_ZIP):
        return _open_archive(content)
    if content.startswith((_OLE, *_BARE_XLS)):
        return _open_binary(content, mapping)
    declared = _DECLARED_ENCODING.match(content)
    encoding = declared[1].decode() if declared and is_encoding(declared[1].decode()) else None
    text, encoding = decode(content, mapping.encoding or encoding)
    return _open_text(text, encoding, mapping)


def open_statement(content: bytes, mapping: Mapping) -> Workbook | JsonText | XmlTree:
    """Only a statement may be a PDF, since only its totals can prove that it was read rightly."""
    if len(content) <= limits.FILE_BYTES and content[:20].lstrip().startswith(b"%PDF"):
        from recon.intake.files.pdf.sheet import read_pdf

        return read_pdf(content)
    return open_file(content, mapping)


def _open_text(text: str, encoding: str, mapping: Mapping) -> Workbook | JsonText | XmlTree:
    start = text[:100_000].lstrip()[:5000]
    if not start:
        raise refusal("empty", _("a statement, but the file is empty"))
    if re.match(r'\{|\[\s*[]["{0-9]', start):
        return JsonText(text, encoding)
    if re.match("<[?!A-Za-z]", start):
        return _open_markup(text.lstrip(), start, encoding)
    if not mapping.separator and _is_aligned(text):
        from recon.intake.files.aligned import read_aligned

        return Workbook("text", [read_aligned(text)], encoding=encoding)
    rows, separator = split_rows(text, mapping)
    sheet = Sheet(None, rows, look=Look(indents=indents_in(text, separator, len(rows))))
    return Workbook("csv", [sheet], encoding=encoding, separator=separator)


def _is_aligned(text: str) -> bool:
    """Whether most rows with digits have no separator, and an amount that stands apart."""
    if len(text) > _LONGEST_ALIGNED:
        return False
    lines = [line for line in text.splitlines()[:200] if re.search("[0-9]", line)]
    aligned = [
        line for line in lines if _SET_OFF.search(line) and not re.search(r'[;\t|]|",|,"', line)
    ]
    return len(aligned) > 2 and 2 * len(aligned) > len(lines)


def _open_markup(text: str, start: str, encoding: str) -> Workbook | XmlTree:
    from recon.intake.files import html, spreadsheet_xml, xml

    if _EXCEL_XML.search(start) and "<html" not in start.lower():
        return spreadsheet_xml.read_spreadsheet_xml(xml.parse_xml(text))
    if _HTML.search(start):
        return Workbook("html", [html.read_html(text)], encoding=encoding)
    return XmlTree(xml.parse_xml(text), encoding)


def _open_archive(content: bytes) -> Workbook:
    from recon.intake.files import ods, xlsx, xml

    parts = xml.unpack(content)
    if xlsx.WORKBOOK in parts:
        return xlsx.read_xlsx(parts)
    media_type = parts.get("mimetype", b"")
    if ods.CONTENT in parts and b"opendocument.text" not in media_type:
        if b"encryption-data" in parts.get("meta-inf/manifest.xml", b""):
            raise _protected()
        return ods.read_ods(parts)
    is_text = "word/document.xml" in parts or ods.CONTENT in parts
    raise _not_a_table("Word" if is_text else "XLSB" if "xl/workbook.bin" in parts else "ZIP")


def _open_binary(content: bytes, mapping: Mapping) -> Workbook:
    from recon.intake.files.xls import read_xls

    try:
        return read_xls(content, mapping.encoding)
    except BadInputError:
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise _protected() from None
        if "WordDocument".encode("utf-16-le") in content:
            raise _not_a_table("Word") from None
        raise


def _protected() -> BadInputError:
    return refusal("protected", _("a workbook without a password; save a copy that has none"))


def _not_a_table(name: str) -> BadInputError:
    expected = _(
        "the table itself: export the statement from the accounting system as XLSX or CSV. "
        "XLS, ODS, JSON, FundsXML, and form 0420502 or 0420872 as a workbook or XBRL are read too"
    )
    return refusal("unsupported_format", expected, name)
