"""The largest input that is read. Anything beyond is refused before it can exhaust memory."""

from recon.i18n import _
from recon.problems import BadInputError, refusal

FILE_BYTES = 64 * 1024 * 1024

# An XBRL instance spends a kilobyte and more on a line, and may hold all of a depository's funds.
INSTANCE_BYTES = 400 * 1024 * 1024

CONTEXTS = 1_000_000

LINES = 500_000

# Titles, totals and blank rows come on top of the lines.
ROWS = LINES + 50_000

COLUMNS = 256

CELLS = 20_000_000

JSON_VALUES = 5_000_000

CELL_CHARACTERS = 10_000

NAME_CHARACTERS = 300

WHOLE_DIGITS = 20

DECIMAL_DIGITS = 20

NESTING = 32

UNPACKED_BYTES = 400 * 1024 * 1024

ARCHIVE_PARTS = 10_000

XML_ELEMENTS = 3_000_000

PDF_PAGES = 100

PDF_SECONDS = 120

# Pieces of text on all of a PDF's pages.
PDF_TEXTS = 200_000


def file_too_large() -> BadInputError:
    return refusal("too_large", _("a file of at most 64 MB"))


def instance_too_large() -> BadInputError:
    return refusal("too_large", _("an XBRL instance of at most 400 MB; split it by funds or dates"))


def too_many_lines() -> BadInputError:
    return refusal("too_many_lines", _("at most 500,000 lines"))


def too_many_cells() -> BadInputError:
    return refusal("too_many_cells", _("at most 256 columns and 20 million cells"))


def too_deep() -> BadInputError:
    return refusal("too_deep", _("at most 32 levels of nesting"))


def damaged() -> BadInputError:
    expected = _("an undamaged workbook without a password; open this one and save it again")
    return refusal("damaged", expected)
