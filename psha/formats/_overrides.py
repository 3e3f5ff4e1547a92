"""An analyst's corrections to the catalogue."""

import math
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from psha._errors import about, require, unknown
from psha._types import REGIMES
from psha.formats._small_table import SmallTable
from psha.formats.sheets._numbers import number

_LIMITS = {"lon": (-180, 180), "lat": (-90, 90), "depth_km": (-10, 800), "mw": (-4, 10)}
_ACTIONS = ("match", "separate", "drop", "mainshock", "regime", "time", *_LIMITS)
_COLUMNS = ["action", "report_id", "value", "reason"]


def read_overrides(path: Path) -> pd.DataFrame:
    rows = []
    if path.exists():
        table = SmallTable(path)
        require(
            all(name in table for name in _COLUMNS),
            f"{path.name} needs the headings {', '.join(_COLUMNS)}",
        )
        for line, action, report_id, value, reason in zip(
            table.lines, *map(table.texts, _COLUMNS), strict=True
        ):
            with about(f"{path.name}, line {line}"):
                require(report_id and reason, "every line needs a report_id and a reason")
                rows.append(
                    (line, action.lower(), report_id, _checked(action.lower(), value), reason)
                )
    return pd.DataFrame(rows, columns=["line", *_COLUMNS]).astype(
        {"line": int} | dict.fromkeys(_COLUMNS, "str")
    )


def _checked(action: str, value: str) -> str:
    if action not in _ACTIONS:
        raise unknown("action", action, _ACTIONS)
    if action in ("drop", "mainshock"):
        require(not value, f"{action} takes no value")
    elif action in _LIMITS:
        low, high = _LIMITS[action]
        require(
            math.isfinite(number(value)) and low <= number(value) <= high,
            f"'{value}' is not a number from {low} to {high}",
        )
        return str(number(value))
    elif action == "regime" and value not in REGIMES:
        raise unknown("regime", value, REGIMES)
    elif action == "time":
        time = pd.to_datetime(value, format="ISO8601", errors="coerce")
        require(
            isinstance(time, datetime) and time.tzinfo,
            "write the time with its zone, as 2001-01-13T17:33:32Z",
        )
        return str(time.astimezone(UTC).replace(tzinfo=None))
    else:
        require(value, f"{action} needs the other report's id as its value")
    return value
