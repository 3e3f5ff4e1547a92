"""Each calculation's map, curves, spectra and disaggregation."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from psha._imt import period_of, unit_of
from psha._types import NOTICE
from psha.report._blocks import MOST_PANELS, Block, Plot, Results, nearest_475
from psha.report._style import REGIME_COLOURS, label, logarithmic, panels

_TABLES = (
    "hazard_curves",
    "fractile_curves",
    "simulated_curves",
    "hazard_map",
    "regime_map",
    "disaggregation",
    "disaggregation_scenarios",
    "sensitivity",
)


def blocks(r: Results) -> Iterator[Block]:
    tables = {table: r.named(table) for table in _TABLES}
    for name, values in r.store.frame("report/map").groupby("calculation"):
        imt, years = values.iloc[0][["imt", "return_period_yr"]]
        what = f"{imt}, {years:g} {r.say('years')}"
        yield Plot(
            f"map-{name}",
            f"{name}: {what}.",
            r.base.values(values, "value_g", f"{what} ({unit_of(imt)})", name),
            values,
        )
        own = {table: rows[rows["calculation"] == name] for table, rows in tables.items()}
        if own["hazard_curves"].empty:
            continue
        yield _curves(r, name, imt, own)
        if len(set(own["hazard_map"]["imt"]) - {"PGV"}) > 1:
            yield _spectra(r, name, years, own)
        if len(own["disaggregation"]):
            yield _disaggregation(r, name, own["disaggregation"])
            rows = own["disaggregation_scenarios"].query(
                "regime == 'all' and kind == 'exceeding' and method == 'integrated'"
            )
            headings = {
                "name": "Site",
                "imt": "Measure",
                "mean_mw": "Mean Mw",
                "mean_distance_km": "Mean Rrup (km)",
            }
            headings |= {
                "mean_epsilon": "ε",
                "modal_mw": "Modal Mw",
                "modal_distance_km": "Modal Rrup (km)",
            }
            rows = rows[rows["return_period_yr"] == (period := nearest_475(rows))]
            yield r.table(
                "Earthquakes that exceed the level",
                rows,
                headings,
                f"{name}, {period:g} {r.say('years')}",
            )
        rows = own["sensitivity"].query("imt == @imt and return_period_yr == @years")
        rows = rows.assign(span=rows["low_g"] - rows["high_g"]).sort_values(["site_id", "span"])
        rows["choice"] = [": ".join(map(r.say, choice.split(": "))) for choice in rows["choice"]]
        headings = {"name": "Site", "choice": "Choice", "low_g": "Low (g)", "high_g": "High (g)"}
        yield r.table(
            "What moves the answer most",
            rows.groupby("site_id").head(2),
            headings,
            f"{name}, {what}",
        )


def by_site(rows: pd.DataFrame) -> tuple[Figure, list[tuple[int, Any]]]:
    """A panel for each of the first named sites."""
    sites = rows.groupby("site_id")[["name", "vs30"]].first().head(MOST_PANELS)
    names = sites["name"] + sites["vs30"].map(", Vs30 {:.0f} m/s".format)
    figure, every = panels(len(names), height=2.9 if len(names) > 1 else 4, sharey=True)
    for axes, name in zip(every, names, strict=True):
        axes.set_title(name)
    return figure, list(zip(names.index, every, strict=True))


def _curves(r: Results, name: str, imt: str, own: dict[str, pd.DataFrame]) -> Plot:
    mean, fractiles, simulated = (
        own[table].query("imt == @imt", local_dict={"imt": imt}) for table in _TABLES[:3]
    )
    figure, sites = by_site(mean)
    for site, axes in sites:
        bands = (
            fractiles[fractiles["site_id"] == site]
            .pivot_table("annual_rate", "level_g", "fractile")
            .clip(1e-12)
        )
        for i in range(len(bands.columns) // 2):
            low, high = bands.columns[[i, -1 - i]]
            text = f"{100 * low:g}-{100 * high:g} %"
            axes.fill_between(
                bands.index,
                bands[low],
                bands[high],
                color="C0",
                alpha=0.18 * (i + 1),
                lw=0,
                label=text,
            )
        curve = mean[mean["site_id"] == site]
        axes.plot(curve["level_g"], curve["annual_rate"].clip(1e-12), "k", label=r.say("Mean"))
        if len(dots := simulated[(simulated["site_id"] == site) & (simulated["annual_rate"] > 0)]):
            columns = (dots[column] for column in ("level_g", "annual_rate", "annual_rate_error"))
            axes.errorbar(*columns, fmt=".", color="C1", label="Monte Carlo")
        logarithmic(axes)
        reached = mean.loc[mean["annual_rate"] > 1e-5, "level_g"]
        axes.set(
            ylim=(1e-5, 1),
            xlim=(mean["level_g"].min(), 2 * max(reached, default=mean["level_g"].max())),
        )
    label(figure, f"{imt} ({unit_of(imt)})", r.say("Annual rate of exceedance"), r.say(NOTICE))
    numbers = pd.concat(
        [mean, fractiles, simulated], keys=_TABLES[:3], names=["table"]
    ).reset_index(0)
    return Plot(
        f"curves-{name}",
        f"{name}: {r.say('hazard curves, with their fractiles.')}",
        figure,
        numbers,
    )


def _spectra(r: Results, name: str, years: float, own: dict[str, pd.DataFrame]) -> Plot:
    rows = pd.concat([own["hazard_map"].assign(regime="Total"), own["regime_map"]])
    rows = rows[(rows["return_period_yr"] == years) & (rows["imt"] != "PGV")]
    rows = rows.assign(period_s=[period_of(imt) for imt in rows["imt"]]).sort_values(
        ["site_id", "period_s"]
    )
    figure, sites = by_site(rows)
    for site, axes in sites:
        for regime, line in rows[rows["site_id"] == site].groupby("regime"):
            axes.plot(
                line["period_s"],
                line["value_g"],
                ".-",
                ms=3,
                color=REGIME_COLOURS.get(regime, "k"),
                label=r.say(regime),
            )
    sites[0][1].set_ylim(bottom=0)
    label(figure, r.say("Period (s)"), "SA (g)", r.say(NOTICE))
    what = r.say("uniform hazard spectra, in total and from each regime alone.")
    caption = f"{name}, {years:g} {r.say('years')}: {what}"
    return Plot(f"spectra-{name}", caption, figure, rows)


def _disaggregation(r: Results, name: str, rows: pd.DataFrame) -> Plot:
    imt, years = rows["imt"].min(), nearest_475(rows)
    rows = rows[
        (rows["imt"] == imt) & (rows["return_period_yr"] == years) & (rows["kind"] == "exceeding")
    ]
    rows = rows.groupby(["site_id", "name", "vs30", "regime", "mw", "distance_km"], as_index=False)[
        "fraction"
    ].sum()
    rows = rows.sort_values("fraction", ascending=False)
    figure, sites = by_site(rows)
    for site, axes in sites:
        own = rows[(rows["site_id"] == site) & (rows["fraction"] > 0.001)]
        colours = own["regime"].map(REGIME_COLOURS)
        axes.scatter(
            own["distance_km"],
            own["mw"],
            2500 * own["fraction"],
            colours,
            alpha=0.75,
            edgecolors="white",
        )
        for regime in sorted(set(own["regime"])):
            axes.plot([], [], "o", color=REGIME_COLOURS[regime], label=r.say(regime))
        axes.scatter([], [], 125, "0.7", label="5 %")
        axes.margins(0.15)
    label(figure, "Rrup (km)", "Mw", r.say(NOTICE))
    what = r.say("disaggregation. Areas show shares of the hazard.")
    caption = f"{name}, {imt}, {years:g} {r.say('years')}: {what}"
    return Plot(f"disaggregation-{name}", caption, figure, rows)
