"""Plain columns of acceleration, with or without a first column of time.

`obspy.read(file, unit="g", dt_s=0.02)` supplies what the file does not say.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from obspy import Trace

from psha._errors import InputError, require
from psha.formats.accelerograms._plugin import find, make_trace, plugin

_NUMERIC = re.compile(r"[\s,;]*[-+]?[\d.][-+\d.eE\s,;]*")


def _detect(head: str) -> bool:
    """Strict, because ObsPy may ask this before it asks a format that is mostly numbers too."""
    lines = [line for line in head.split("\n")[:-1] if line.strip()]
    body = lines[min(20, len(lines) // 3) :]
    narrow = all(_NUMERIC.fullmatch(line) and len(line.split()) <= 4 for line in body)
    return len(lines) > 10 and narrow and not find("NPTS|^EVENT_NAME:", head)


def _parse(text: str, options: Mapping[str, Any]) -> Iterator[Trace]:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    start = max(
        (i + 1 for i, (_, line) in enumerate(lines[:20]) if not _NUMERIC.fullmatch(line)), default=0
    )
    header = "\n".join(line for _, line in lines[:start])
    comma_is_point = not any("." in line for _, line in lines[start:]) and bool(
        find(r"[;\t]|\d +-?\d", lines[-1][1].strip()) or options.get("dt_s")
    )
    rows = [
        re.split(r"[\s,;]+", (line.replace(",", ".") if comma_is_point else line).strip(" \t,;"))
        for _, line in lines[start:]
    ]
    for (number, line), row in zip(lines[start:], rows, strict=True):
        require(
            len(row) == len(rows[0]) and _NUMERIC.fullmatch(line),
            f"line {number} is not {len(rows[0])} numbers",
        )
    columns, dt_s = list(np.array(rows, float).T), options.get("dt_s")
    if len(columns) > 1 and ((steps := np.diff(columns[0])) > 0).mean() > 0.9:
        own_s = float(f"{steps.mean():.6g}")
        require(
            abs(steps / own_s - 1).max() < 0.3,
            f"its times are unevenly spaced at line {lines[start + 1 + abs(steps - own_s).argmax()][0]}",
        )
        require(
            not dt_s or abs(dt_s / own_s - 1) < 0.01, f"its times are {own_s:g} s apart, not `dt_s`"
        )
        columns, dt_s = columns[1:], own_s
    require(
        len(columns) <= 3,
        "it has over three columns of values: if they are one series, put one on each line",
    )
    stated = find(r"[(\[] *(g|gal|c?m/s(?:ec)?(?:\^?2|²|/s(?:ec)?)) *[)\]]", header)
    if not (unit := stated[1] if stated else options.get("unit")):
        raise InputError("it does not state its unit: set `unit` (--unit) to g, cm/s2 or m/s2")
    if not dt_s:
        raise InputError("it has no column of times: set `dt_s` (--dt)")
    names = re.findall(r"\b(?:N-?S|E-?[WO]|U-?D|UP|[NEZV])\b", header.split("\n")[-1].upper())
    for i, column in enumerate(columns):
        name = names[i] if len(names) == len(columns) else str(i + 1) if len(columns) > 1 else ""
        yield make_trace(column, unit, dt_s, name, corrected=True)


is_format, read_format = plugin(_detect, _parse)
