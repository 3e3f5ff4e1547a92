"""A table as text, each row knowing its line."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from psha._types import Array

Row = tuple[int, list[str]]
Reject = tuple[int, str, str]
"""A line, why it cannot be used, and its text."""
IsHeader = Callable[[list[str]], bool] | None
"""None for a table that has no header."""

TITLE_LINES = 200


@dataclass(frozen=True, eq=False)
class Sheet:
    format: str
    headings: list[str]
    columns: list[pa.Array]
    lines: Array
    name: str = ""
    rejects: list[Reject] = field(default_factory=list)
    extras: dict[int, list[str]] = field(default_factory=dict)
    """By row, any cells past the last heading."""

    def text(self, row: int) -> str:
        return ",".join(
            [*(column[row].as_py() for column in self.columns), *self.extras.get(row, ())]
        )


def sheet_from_rows(
    kind: str, rows: Iterable[Row], is_header: IsHeader, name: str = ""
) -> Sheet | None:
    """Leave out the title, footer, blank rows and repeats of the header. None if no header is found."""
    stripped = ((line, [cell.strip() for cell in cells]) for line, cells in rows)
    filled = [(line, cells) for line, cells in stripped if any(cells)]
    if is_header:
        start = next(
            (i for i, (_, cells) in enumerate(filled[:TITLE_LINES]) if is_header(cells)), None
        )
        if start is None:
            return None
        headings, filled = filled[start][1], filled[start + 1 :]
    else:
        headings = [""] * max((len(cells) for _, cells in filled), default=0)
    while filled and _is_remark(filled[-1][1]):
        filled.pop()
    filled = [row for row in filled if row[1] != headings and not row[1][0].startswith("#")]

    # Some programs leave off every empty cell at a row's end. Otherwise a short row has lost a
    # cell from somewhere, and the others may have shifted.
    width, lengths = len(headings), [len(cells) for _, cells in filled]
    trimmed = sum(n < width for n in lengths) > 1 and all(cells[-1] for _, cells in filled)
    kept, rejects = [], []
    for line, cells in filled:
        if len(cells) >= width or (trimmed and len(cells) > 2) or not any(headings[len(cells) :]):
            kept.append((line, cells + [""] * (width - len(cells))))
        else:
            cut = ": the file may be cut short" if line == filled[-1][0] else ""
            rejects.append((line, f"it has {len(cells)} of {width} cells{cut}", ",".join(cells)))
    columns = [pa.array([cells[i] for _, cells in kept], pa.string()) for i in range(width)]
    extras = {row: cells[width:] for row, (_, cells) in enumerate(kept) if any(cells[width:])}
    return Sheet(
        kind, headings, columns, np.array([line for line, _ in kept], int), name, rejects, extras
    )


def _is_remark(cells: Sequence[str]) -> bool:
    texts = [cell for cell in cells if cell]
    first = texts[0]
    words = first[0].isalpha() and (" " in first or not any(map(str.isdigit, first)))
    return first.lower().startswith("total") or (
        len(texts) <= 2 and (words or (not first[0].isalnum() and first[0] not in "-+"))
    )
