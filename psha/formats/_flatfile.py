"""Tables of strong-motion records."""

import math
import re
from pathlib import Path

import pandas as pd

from psha._errors import require
from psha._imt import imt_of
from psha._types import G_CM_S2

_MEASURE = re.compile(r"(pga|pgv|psa|psv)(?:_([\d.]+))?_(h1|h2|vertical)_(g|cm_s2|cm_s)")


def read_flatfile(
    path: Path, events: Path | None, stations: Path | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The records, joined to their event and station tables, and their measures in long form."""
    records = pd.read_csv(path)
    records["line"] = records.index + 2
    for table, key in ((events, "event_id"), (stations, "station")):
        if table:
            records = records.merge(pd.read_csv(table), on=key, how="left", validate="m:1")
    if "record_id" not in records:
        records["record_id"] = records["event_id"] + "/" + records["station"]
    measures = []
    for heading in records:
        if match := _MEASURE.fullmatch(heading):
            kind, period, component, unit = match.groups()
            value = records[heading] * (2 * math.pi / float(period) if kind == "psv" else 1)
            if kind != "pgv":
                value = value if unit == "g" else value / G_CM_S2
            imt, unit = ("PGV", "cm/s") if kind == "pgv" else (imt_of(float(period or 0)), "g")
            measures.append(
                records[["record_id"]].assign(imt=imt, component=component, value=value, unit=unit)
            )
    require(measures, f"{path.name} has no column of ground motion, such as pga_h1_cm_s2")
    return records, pd.concat(measures).dropna(subset="value")
