"""The evidence for the catalogue: what was read, where and when it happened, and its magnitudes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from psha._geodesy import azimuth_deg, continuous, destination, distance_km
from psha.report._blocks import Block, Plot, Results
from psha.report._maps import line_about, lines_of
from psha.report._style import REGIME_COLOURS, label, panels
from psha.seismicity._observations import decimal_year
from psha.seismicity._slab import slab_under

_MOST_DOTS, _HALF_WIDTH_KM = 12_000, 60
_SCALES = {"mb": "mb", "ms": "Ms", "ml": "ML", "mc": "Mc"}


def blocks(r: Results) -> Iterator[Block]:
    headings = {
        "source": "Catalogue",
        "rows_read": "Read",
        "rejected": "Rejected",
        "reports": "Reports",
    }
    headings |= {"merged": "Merged into another", "events": "Events", "no_mw": "Without Mw"}
    headings |= {"removed": "Foreshocks and aftershocks", "mainshocks": "Mainshocks"}
    yield r.table("From rows to mainshocks", r.store.frame("report/counts"), headings)
    yield r.table(
        "Rejected lines",
        r.store.table("rejects"),
        {"path": "File", "line": "Line", "reason": "Reason"},
    )
    headings = {"action": "Action", "report_id": "Event", "value": "Value", "reason": "Reason"}
    yield r.table("Overrides", r.store.table("overrides"), headings)
    review = r.store.table("review").sort_values("mw", ascending=False, kind="stable")
    headings = {
        "event_id": "Event",
        "time": "Time (UTC)",
        "mw": "Mw",
        "reason": "Reason",
        "detail": "Detail",
    }
    yield r.table(
        "The largest events to review",
        review.head(10),
        headings,
        f"{min(len(review), 10)} / {len(review)}",
    )
    events = r.store.frame("report/events", most=_MOST_DOTS)
    if len(events):
        yield _epicentres(r, events)
        if len(slab := r.store.table("slab")):
            yield _section(r, events, slab)
        yield _history(r, events)
    yield from _conversions(r)


def _dots(r: Results, axes: Any, events: pd.DataFrame, x: str, y: str) -> None:
    for regime, colour in REGIME_COLOURS.items():
        if len(own := events[events["regime"] == regime]):
            size = np.maximum(2.6 ** (own["mw"] - 3.4), 1.5)
            style = {"alpha": 0.55, "linewidths": 0, "rasterized": True, "label": r.say(regime)}
            axes.scatter(own[x], own[y], size, colour, **style)


def _epicentres(r: Results, events: pd.DataFrame) -> Plot:
    figure, [axes] = panels(1, height=6)
    events = events.assign(lon=continuous(events["lon"].to_numpy()))
    _dots(r, axes, events, "lon", "lat")
    for line in lines_of(shapely.from_wkt(r.store.table("zones")["wkt"].to_numpy(object))):
        axes.plot(*line_about(line, events["lon"].mean()).T, ":", color="0.3", lw=0.6)
    r.base.draw(axes, events["lon"], events["lat"], regional=True)
    label(figure, "", "")
    caption = "The largest mainshocks by regime, sized by magnitude. Dotted lines are the zones."
    return Plot("epicentres", r.say(caption), figure, events)


def _section(r: Results, events: pd.DataFrame, slab: pd.DataFrame) -> Plot:
    anchors = r.base.cities if len(r.base.cities) else slab.median().to_frame().T
    lon, lat = anchors.iloc[0][["lon", "lat"]].astype(float)
    down_dip = (
        slab["strike_deg"].iloc[distance_km(lon, lat, slab["lon"], slab["lat"]).argmin()] + 90
    )
    places = (lon, lat, events["lon"].to_numpy(), events["lat"].to_numpy())
    km, turn = distance_km(*places), np.radians(azimuth_deg(*places) - down_dip)
    inside = (abs(km * np.sin(turn)) < _HALF_WIDTH_KM) & ~events["depth_fixed"]
    near, steps = events.assign(along_km=km * np.cos(turn))[inside], np.arange(-400.0, 400, 5)
    figure, [axes] = panels(1, height=4.4)
    _dots(r, axes, near, "along_km", "depth_km")
    top = slab_under(slab, *destination(lon, lat, down_dip, steps))["depth_km"]
    axes.plot(steps, top, "k", lw=1, label=r.say("Top of the slab"))
    axes.set(
        aspect=1,
        ylim=(300, 0),
        xlim=(-300, 200),
        title=f"0 km: {lon:.2f}°, {lat:.2f}°; {down_dip % 360:.0f}°",
    )
    label(figure, r.say("Distance down dip (km)"), r.say("Depth (km)"))
    return Plot(
        "slab-section",
        r.say("Mainshocks with a measured depth, within 60 km of the section."),
        figure,
        near,
    )


def _history(r: Results, events: pd.DataFrame) -> Plot:
    events = events.assign(year=decimal_year(events["time"]))
    figure, [axes] = panels(1, height=3.6)
    _dots(r, axes, events, "year", "mw")
    tables = {
        (*own["start_year"], *own["mw_min"]): own
        for _, own in r.store.table("completeness").groupby("zone")
    }
    for own in tables.values():
        years = [*own["start_year"], own["end_time"].iloc[0].year + 1]
        axes.stairs(own["mw_min"], years, baseline=None, color="k", label=r.say("Complete above"))
    label(figure, r.say("Year"), "Mw")
    return Plot(
        "magnitude-time",
        r.say("The largest mainshocks through time, and the zones' completeness."),
        figure,
        events,
    )


def _conversions(r: Results) -> Iterator[Block]:
    pairs, used = r.store.frame("report/magnitude_pairs"), r.store.frame("report/conversions")
    if scales := [scale for scale in _SCALES if pairs[scale].count() >= 5]:
        figure, every = panels(len(scales))
        for axes, scale in zip(every, scales, strict=True):
            axes.plot(pairs[scale], pairs["mw_tensor"], ".", ms=3, color="0.6", rasterized=True)
            for rule, own in (
                used[used["scale"].str.lower() == scale].sort_values("value").groupby("mw_rule")
            ):
                axes.plot(own["value"], own["mw"], label=rule)
            axes.axline((5, 5), slope=1, color="k", ls=":", lw=0.7)
            axes.set_xlabel(_SCALES[scale])
            if axes.get_legend_handles_labels()[0]:
                axes.legend()
        figure.supylabel("Mw", size=9)
        caption = "Moment-tensor Mw against other scales, with the conversions as applied."
        yield Plot("conversions", r.say(caption), figure, pairs)
    headings = {
        "rule": "Rule",
        "formula": "Mw",
        "least": "From",
        "most": "To",
        "sigma": "σ",
        "events": "Events",
    }
    yield r.table("Conversions to Mw", r.store.table("mw_rules").query("events > 0"), headings)
