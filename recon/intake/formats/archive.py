"""The XML parts of a ZIP container, within a cap on their unpacked size."""

import io
import zipfile
import zlib

from recon.i18n import _
from recon.intake import limits
from recon.problems import refusal

_WANTED = (".xml", ".rels", "mimetype", "workbook.bin")
_OFFICE_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def unpack(content: bytes) -> dict[str, bytes]:
    """The parts by name, in lower case: some systems write `xl/SharedStrings.xml`."""
    try:
        if content.count(b"PK\x01\x02") > limits.ARCHIVE_PARTS:
            raise refusal("too_large", _("a workbook of at most 10,000 parts"))
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = [part for part in archive.infolist() if part.filename.lower().endswith(_WANTED)]
            if sum(part.file_size for part in parts) > limits.UNPACKED_BYTES:
                raise refusal("too_large", _("a workbook of at most 400 MB when unpacked"))
            if any(part.compress_type not in _OFFICE_METHODS for part in parts):
                raise limits.damaged()
            return {
                # With a size given, no more than that is ever inflated.
                part.filename.replace("\\", "/").lower(): archive.open(part).read(
                    part.file_size + 1
                )
                for part in parts
            }
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise limits.damaged() from None
