"""What is taken from a PDF's pages. Lengths are in points, from the page's top left corner."""

import re

from msgspec import Struct

# A table's lines may be typed: these stand between its cells, and make up its horizontal lines.
BARS = "|¦│║┃"
TYPED_RULE = re.compile(r"[-+=_─-╿\s]{4,}")


class Run(Struct, array_like=True):
    """Text on one line with no gap in it."""

    text: str
    left: float
    right: float
    top: float
    size: float
    is_bold: bool

    @property
    def bottom(self) -> float:
        return self.top + self.size


class Rule(Struct, array_like=True):
    """A drawn line. A horizontal one is `at` a height, and runs from `start` to `end` across."""

    at: float
    start: float
    end: float


class Page(Struct):
    height: float
    runs: list[Run]
    # Each sorted by `at`, with the pieces of one line joined.
    horizontals: list[Rule]
    verticals: list[Rule]


class Document(Struct):
    pages: list[Page] = []
    # Why there are no pages: "protected", "too_many_pages" or "damaged".
    fault: str | None = None
