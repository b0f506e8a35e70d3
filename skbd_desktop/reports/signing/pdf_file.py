"""Open a PDF, and read what the document template left in its keywords."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ...engine.data.errors import InputError
from . import hanko

_AREA = re.compile(r"skbd-signatures:(\d+):(\d+):(\d+):(\d+):(\d+)")
_SLOTS = 3
_GUTTER = 8


class Box(NamedTuple):
    """A rectangle on a page (counted from 0), in points from its lower left corner."""

    page: int
    left: float
    bottom: float
    right: float
    top: float

    def overlaps(self, other: "Box") -> bool:
        wide = max(self.left, other.left) < min(self.right, other.right)
        tall = max(self.bottom, other.bottom) < min(self.top, other.top)
        return self.page == other.page and wide and tall

    def holds(self, other: "Box", slack: float) -> bool:
        beyond = (
            self.left - other.left,
            self.bottom - other.bottom,
            other.right - self.right,
            other.top - self.top,
        )
        return self.page == other.page and max(beyond) <= slack


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Report any failure to parse as a damaged file: the parser is lazy, and raises many kinds."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name} cannot be read: it is damaged, encrypted, or not a PDF.") from error


def open_pdf(data: bytes) -> hanko.PdfFileReader:
    return hanko.PdfFileReader(io.BytesIO(data), strict=True)


def first_keywords(reader: hanko.PdfFileReader) -> str:
    """The keywords as first written, which every signature covers. Later revisions may change theirs."""
    first = reader.get_historical_resolver(0)
    if "/Info" not in first.trailer_view:
        return ""
    # Indexing the trailer would follow the reference to its latest revision.
    info = first(first.trailer_view.raw_get("/Info").reference)
    return str(info.get("/Keywords", ""))


def is_draft(reader: hanko.PdfFileReader) -> bool:
    return "skbd-draft" in first_keywords(reader)


def signature_area(reader: hanko.PdfFileReader) -> Box | None:
    """Where the template left room for signatures, or None in a draft or another program's PDF."""
    found = _AREA.search(first_keywords(reader))
    if not found:
        return None
    page, left, bottom, width, height = map(int, found.groups())
    return Box(page - 1, left, bottom, left + width, bottom + height)


def slots(area: Box) -> list[Box]:
    """The places for signature blocks in the area, from left to right."""
    step = (area.right - area.left + _GUTTER) / _SLOTS
    return [
        area._replace(
            left=round(area.left + index * step), right=round(area.left + (index + 1) * step) - _GUTTER
        )
        for index in range(_SLOTS)
    ]


def visible_annotations(reader: hanko.PdfFileReader) -> list[Box]:
    """Everything drawn over the pages. Our documents have nothing there but signature blocks."""
    boxes = []
    for index in range(reader.root["/Pages"]["/Count"]):
        page = reader.find_page_for_modification(index)[0].get_object()
        if "/Annots" not in page:
            continue
        for annotation in page["/Annots"]:
            x1, y1, x2, y2 = (float(value.get_object()) for value in annotation.get_object()["/Rect"])
            if x1 != x2 and y1 != y2:
                boxes.append(Box(index, min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)))
    return boxes
