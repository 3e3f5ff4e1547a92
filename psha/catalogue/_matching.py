"""Which reports are of the same earthquake."""

import numpy as np
import pandas as pd

from psha._compiled import compiled
from psha._geodesy import distance_km
from psha._types import Array


def match_reports(reports: pd.DataFrame) -> Array:
    """An event number for each report. The reports are in time order."""
    seconds = reports["time"].to_numpy("datetime64[us]").astype(np.int64) / 1e6
    lon, lat, centroid = (reports[name].to_numpy() for name in ("lon", "lat", "centroid"))
    early = reports["time"].dt.year.to_numpy() < 1964
    window_s = np.where(early | centroid, 60.0, 20.0)
    window_km = np.where(early, 350.0, 150.0)
    counts = np.searchsorted(seconds, seconds + 60, "right") - np.arange(len(seconds)) - 1
    a = np.repeat(np.arange(len(seconds)), counts)
    b = a + 1 + np.arange(len(a)) - np.repeat(counts.cumsum() - counts, counts)
    in_time = (seconds[b] - seconds[a]) / np.maximum(window_s[a], window_s[b])
    in_space = distance_km(lon[a], lat[a], lon[b], lat[b]) / window_km[a]
    close = np.flatnonzero((in_time <= 1) & (in_space <= 1))
    best_first = close[np.argsort(np.hypot(in_time, in_space)[close], kind="stable")]
    return _join(a[best_first], b[best_first], 1 << reports["source_rank"].to_numpy(np.int64))


@compiled
def _join(first: Array, second: Array, sources: Array) -> Array:
    """Join pairs in order, so long as no event gets two reports from one catalogue."""
    event = np.arange(len(sources))
    for k in range(len(first)):
        a, b = first[k], second[k]
        while event[a] != a:
            a = event[a]
        while event[b] != b:
            b = event[b]
        if not sources[a] & sources[b]:
            event[max(a, b)] = min(a, b)
            sources[min(a, b)] = sources[a] | sources[b]
    for i in range(len(event)):
        event[i] = event[event[i]]
    return event
