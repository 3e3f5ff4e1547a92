"""A short CSV file with known headings, such as sites or scenarios. Any bad cell stops the work."""

import csv
import io
import math
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from psha._errors import InputError, about, require
from psha._text import decode
from psha._types import Array
from psha.formats._archives import unpacked

_TRUTH = {"true": "1", "false": "0", "yes": "1", "no": "0", "verdadero": "1", "falso": "0"}


class SmallTable:
    def __init__(self, path: Path, unheaded: Sequence[str] = ()) -> None:
        """`unheaded` names the columns of a file that starts straight away with numbers."""
        with about(path.name):
            members = list(islice(unpacked(path.read_bytes()), 2))
            require(len(members) == 1, "an archive here must hold one table")
            require(not members[0][1].startswith(b"PK\x03\x04"), "it is a workbook: save it as CSV")
            text = decode(members[0][1])
        first = next((line for line in text.splitlines() if line.strip()[:1] not in "#"), "")
        self.name, self._delimiter = path.name, next((d for d in "\t;" if d in first), ",")
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=self._delimiter)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"{self.name}, line {reader.line_num}: {error}") from None
        rows = [(line, row) for line, row in rows if any(row) and not row[0].startswith("#")]
        require(rows, f"{self.name} is empty")
        bare = unheaded and not any(math.isnan(self._number(cell)) for cell in rows[0][1])
        self.headings = list(unheaded) if bare else [cell.lower() for cell in rows.pop(0)[1]]
        self.lines, self._rows = [line for line, _ in rows], [row for _, row in rows]
        for line, row in rows:
            require(
                not any(row[len(self.headings) :]),
                f"{self.name}, line {line}: more cells than headings",
            )

    def __contains__(self, heading: str) -> bool:
        return heading in self.headings

    def texts(self, heading: str) -> list[str]:
        """Blank where the cell, or the whole column, is missing."""
        index = self.headings.index(heading) if heading in self else len(self.headings)
        return [row[index] if index < len(row) else "" for row in self._rows]

    def numbers(self, heading: str, default: float | None = None) -> Array:
        require(
            heading in self or default is not None,
            f"{self.name} has no column '{heading}'; it has {', '.join(self.headings)}",
        )
        values = []
        for line, text in zip(self.lines, self.texts(heading), strict=True):
            if not text and default is not None:
                values.append(default)
                continue
            values.append(self._number(text))
            require(
                math.isfinite(values[-1]),
                f"{self.name}, line {line}: {heading} '{text}' is not a number",
            )
        return np.array(values, float)

    def _number(self, text: str) -> float:
        text = _TRUTH.get(text.lower(), text).replace("−", "-")
        try:
            return float(text if self._delimiter == "," else text.replace(",", "."))
        except ValueError:
            return math.nan
