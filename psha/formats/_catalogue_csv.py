"""ComCat's CSV, and the bundled snapshots."""

from pathlib import Path

import pandas as pd

from psha._errors import require

_HEADINGS = {
    "event_id": "id",
    "latitude": "lat",
    "longitude": "lon",
    "depth": "depth_km",
    "magType": "mag_type",
    "net": "agency",
}


def read_catalogue_csv(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Reports and rejects."""
    cells = pd.read_csv(path, dtype=str, skip_blank_lines=False).rename(columns=_HEADINGS)
    require({"id", "time", "lon", "lat"} <= set(cells), f"{path.name} is not a ComCat CSV file")
    cells = cells.assign(line=cells.index + 2).dropna(subset=cells.columns, how="all")
    rows = cells.reindex(columns=["line", "id", "agency", "place", "mag_type"])
    texts = cells.reindex(columns=["time", "updated", "lon", "lat", "depth_km", "mag"])
    for name in ("time", "updated"):
        rows[name] = pd.to_datetime(
            texts[name], format="ISO8601", utc=True, errors="coerce"
        ).dt.tz_localize(None)
    for name in ("lon", "lat", "depth_km", "mag"):
        rows[name] = pd.to_numeric(texts[name], errors="coerce")
    reason = pd.Series(None, rows.index, "str")
    for name in ("time", "lon", "lat", "depth_km", "mag"):
        reason[rows[name].isna() & (texts[name].notna() | (name in ("time", "lon", "lat")))] = (
            f"unreadable {name}"
        )
    reason[~texts["time"].astype("str").str.endswith("Z")] = "the time has no zone"
    bad = cells[reason.notna()]
    text = [",".join(row.dropna()) for _, row in bad.drop(columns="line").iterrows()]
    return rows[reason.isna()], pd.DataFrame(
        {"line": bad["line"], "reason": reason.dropna(), "text": text}
    )
