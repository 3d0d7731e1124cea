"""The files in a ZIP that is no workbook."""

import io
import posixpath
import zipfile
import zlib

from recon.i18n import _
from recon.intake.common import limits
from recon.problems import refusal

_OFFICE_PARTS = (
    "[content_types].xml",
    "xl/workbook.xml",
    "word/document.xml",
    "mimetype",
    "content.xml",
)
_PASSED_OVER = (".sig", ".sgn", ".p7s", ".sign", "thumbs.db", "desktop.ini")
# Only these can be inflated a bounded piece at a time.
PLAIN_PACKINGS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_MOST_FILES = 20
_UTF8_NAME = 0x800


def is_small_zip(content: bytes) -> bool:
    is_zip = content.startswith(b"PK\x03\x04") and len(content) <= limits.FILE_BYTES
    return is_zip and content.count(b"PK\x01\x02") <= limits.ARCHIVE_PARTS


def files_in(content: bytes) -> list[tuple[str, bytes]]:
    """Named, without signatures and a system's own files. Empty for anything but such a ZIP."""
    if not is_small_zip(content):
        return []
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if any(name.replace("\\", "/").lower() in _OFFICE_PARTS for name in archive.namelist()):
                return []
            parts = list(filter(_may_be_statement, archive.infolist()))
            if (
                len(parts) > _MOST_FILES
                or sum(part.file_size for part in parts) > limits.FILE_BYTES
            ):
                raise refusal("too_large", _("a ZIP of at most 20 files and 64 MB when unpacked"))
            if any(part.compress_type not in PLAIN_PACKINGS for part in parts):
                raise refusal("unsupported_format", _("a ZIP packed in the usual way (Deflate)"))
            # With a size given, no more than that is ever inflated.
            return [(_name(part), archive.open(part).read(part.file_size + 1)) for part in parts]
    except ZIP_FAULTS:
        # The reader of workbooks says what is wrong with the archive.
        return []


def _may_be_statement(part: zipfile.ZipInfo) -> bool:
    name = posixpath.basename(part.filename).lower()
    return bool(name) and not (name.startswith((".", "~$")) or name.endswith(_PASSED_OVER))


def _name(part: zipfile.ZipInfo) -> str:
    """Russian Windows writes names in cp866 and does not say so."""
    if part.flag_bits & _UTF8_NAME:
        return part.filename
    return part.filename.encode("cp437", "replace").decode("cp866")
