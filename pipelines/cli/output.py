"""Rows on standard output: a table for people, or CSV or JSON for programs."""

import csv
import json
import math
import os
import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import chain
from typing import Annotated, Any, Literal

import typer

from psha.core.errors import InputError
from psha.core.text import escape_formula

Format = Annotated[
    Literal["table", "csv", "json"],
    typer.Option("--format", help="The format of the printed rows."),
]


def numbers_in(text: str, option: str) -> list[float]:
    """Read an option's list of numbers, such as "475,2475"."""
    try:
        numbers = [float(word) for word in text.split(",")]
        if not all(map(math.isfinite, numbers)):
            raise ValueError
        return numbers
    except ValueError:
        raise InputError(f"{option} takes numbers with commas between, not '{text}'") from None


def shell_word(name: object) -> str:
    """Quote a name for a command that the user may copy. Windows knows only double quotes."""
    if os.name != "nt":
        return shlex.quote(str(name))
    return f'"{name}"' if re.search(r"[^\w:\\/.-]", str(name)) else str(name)


def print_rows(
    columns: Sequence[str], rows: Iterable[Sequence[Any]], layout: str = "table"
) -> None:
    """Print rows as an aligned table, as CSV or as JSON."""
    plain = ([_plain(value) for value in row] for row in rows)
    if layout == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        for row in chain([columns], plain):
            writer.writerow(escape_formula(cell) if isinstance(cell, str) else cell for cell in row)
    elif layout == "json":
        objects = (json.dumps(dict(zip(columns, row, strict=True)), default=str) for row in plain)
        print("[" + ",\n ".join(objects) + "]")
    else:
        _print_table(columns, list(plain))


def print_frame(frame: Any, layout: str) -> None:
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    print_rows(list(frame.columns), rows, layout)


def _print_table(columns: Sequence[str], rows: list[list[Any]]) -> None:
    lines = [list(columns), *([_shown(value) for value in row] for row in rows)]
    widths = [max(len(line[i]) for line in lines) for i in range(len(columns))]
    numeric = [any(type(row[i]) in (int, float) for row in rows) for i in range(len(columns))]
    for line in (lines[0], ["-" * width for width in widths], *lines[1:]):
        cells = zip(line, widths, numeric, strict=True)
        print(
            "  ".join(
                text.rjust(width) if is_number else text.ljust(width)
                for text, width, is_number in cells
            ).rstrip()
        )


def _shown(value: Any) -> str:
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def _plain(value: Any) -> Any:
    """Convert a time to ISO text in UTC, and a number that is not finite to None."""
    if isinstance(value, datetime):
        digits = "microseconds" if value.microsecond % 1000 else "milliseconds"
        return value.replace(tzinfo=None).isoformat(timespec=digits) + "Z"
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value
