"""Reads XML and ZIP safely: no document types or entities, and caps on depth and size."""

import io
import zipfile
from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from recon.i18n import _
from recon.intake.common import limits
from recon.intake.files.archive import PLAIN_PACKINGS, ZIP_FAULTS
from recon.problems import BadInputError, Problem, refusal

Start = Callable[[str, dict[str, str]], object]

End = Callable[[str], object]
_WANTED = (".xml", ".rels", "mimetype", "workbook.bin")


def scan_xml(
    document: bytes | str,
    start: Start | None = None,
    end: End | None = None,
    text: Callable[[str], object] | None = None,
) -> None:
    """Call the handlers along the document. Elements are named without their prefixes."""
    depth = 0

    def opened(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.NESTING:
            raise limits.too_deep()
        if start:
            start(name.rpartition(":")[2], attributes)

    def closed(name: str) -> None:
        nonlocal depth
        depth -= 1
        if end:
            end(name.rpartition(":")[2])

    parser = guarded_parser()
    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler = text
    run_parser(parser, document)


def guarded_parser(encoding: str | None = None, *, namespaces: bool = False) -> expat.XMLParserType:
    parser = expat.ParserCreate(encoding, "}" if namespaces else None)
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    return parser


def run_parser(parser: expat.XMLParserType, document: bytes | str) -> None:
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        expected = _("valid XML ({reason})", reason=expat.ErrorString(error.code))
        problem = Problem(code="xml", row=error.lineno, column=str(error.offset), expected=expected)
        raise BadInputError([problem]) from None
    except (LookupError, ValueError) as error:
        # An encoding that the parser lacks, or an attribute that is not the number it should be.
        raise refusal("xml", _("valid XML ({reason})", reason=type(error).__name__)) from None


def parse_xml(document: bytes | str) -> Element:
    """The whole tree; attributes too are named without their prefixes."""
    builder, count = TreeBuilder(), 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > limits.XML_ELEMENTS:
            raise refusal("too_many_cells", _("at most 3 million XML elements"))
        builder.start(name, without_prefixes(attributes))

    scan_xml(document, start, builder.end, builder.data)
    return builder.close()


def without_prefixes(attributes: dict[str, str]) -> dict[str, str]:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}


def text_at(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _refuse_doctype(*_declaration: object) -> None:
    raise refusal("xml_doctype", _("XML without a DOCTYPE: entities are not expanded"), "DOCTYPE")


def unpack(content: bytes) -> dict[str, bytes]:
    """The parts by name, in lower case: some systems write `xl/SharedStrings.xml`."""
    try:
        if content.count(b"PK\x01\x02") > limits.ARCHIVE_PARTS:
            raise refusal("too_large", _("a workbook of at most 10,000 parts"))
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = [part for part in archive.infolist() if part.filename.lower().endswith(_WANTED)]
            if sum(part.file_size for part in parts) > limits.UNPACKED_BYTES:
                raise refusal("too_large", _("a workbook of at most 400 MB when unpacked"))
            if any(part.compress_type not in PLAIN_PACKINGS for part in parts):
                raise limits.damaged()
            return {
                # With a size given, no more than that is ever inflated.
                part.filename.replace("\\", "/").lower(): archive.open(part).read(
                    part.file_size + 1
                )
                for part in parts
            }
    except ZIP_FAULTS:
        raise limits.damaged() from None
