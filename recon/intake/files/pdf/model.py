"""What is taken from a PDF's pages. Lengths are in points, from the page's top left corner."""

from msgspec import Struct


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


class Box(Struct, array_like=True):
    left: float
    top: float
    right: float
    bottom: float


class Page(Struct):
    height: float
    runs: list[Run]
    # The cells of each ruled table.
    tables: list[list[Box]]
    # The horizontal lines.
    rules: list[Box]


class Document(Struct):
    pages: list[Page] = []
    # Why there are no pages: "protected", "too_many_pages" or "damaged".
    fault: str | None = None
