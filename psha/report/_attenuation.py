"""The evidence for the ground-motion models: records, fits, residuals, rankings and scaling."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import Normalize

from psha._imt import period_of
from psha.report._blocks import MOST_PANELS, Block, Plot, Results
from psha.report._scaling import scaling_table, trellis
from psha.report._style import label, logarithmic, panels


def blocks(r: Results) -> Iterator[Block]:
    records = r.store.table("flatfile")
    records["distance_km"] = (
        records["rrup_km"].fillna(records["rhypo_km"]).fillna(records["rjb_km"])
    )
    if len(placed := records[(records["distance_km"] > 0) & records["mw"].notna()]):
        figure, [axes] = panels(1, height=3.2)
        for dataset, own in placed.groupby("dataset"):
            axes.plot(own["distance_km"], own["mw"], "o", ms=4, alpha=0.7, label=dataset)
        _distance_axis(axes, placed["distance_km"])
        label(figure, r.say("Distance (km)"), "Mw")
        numbers = placed[["dataset", "record_id", "mw", "distance_km"]]
        yield Plot(
            "coverage",
            r.say("The magnitudes and distances that the records cover."),
            figure,
            numbers,
        )
    yield r.table(
        "Rejected records", r.store.table("record_rejects"), {"path": "File", "reason": "Reason"}
    )
    laws = r.store.frame("report/fits")
    trees = [c.models for c in r.study.settings.calculations.values()]
    fits = dict(list(r.store.table("gmpe_residuals").groupby("fit")))
    stated = {name for tree in trees for models in tree.values() for name in models}
    used = [name for name in fits if name.partition(": ")[0] in stated]
    if len(posteriors := r.store.table("gmpe_posteriors")):
        yield _posteriors(r, posteriors)
    used = list({name.partition(": ")[0]: name for name in reversed(used)}.values())[::-1]
    for name in (used or list(fits))[:MOST_PANELS]:
        rows = fits[name].merge(records[["dataset", "record_id", "depth_km"]], how="left")
        yield _fit(r, name, rows[rows["imt"] == rows["imt"].min()])
    headings = {
        "fit": "Fit",
        "imt": "Measure",
        "terms": "Coefficients",
        "records": "Records",
        "events": "Events",
    }
    yield r.table(
        "Fitted laws",
        laws.assign(logarithm=laws["fit"].map(_logarithms(r))),
        headings | {"sigma": "σ", "logarithm": "Logarithm"},
    )
    ranking = (
        r.store.table("gmpe_ranking").dropna(subset="llh").sort_values(["regime", "imt", "llh"])
    )
    headings = {
        "regime": "Regime",
        "imt": "Measure",
        "model": "Model",
        "records": "Records",
        "events": "Events",
    }
    headings |= {
        "total_mean": "Mean residual (σ)",
        "llh": "LLH",
        "llh_by_event": "LLH by earthquake",
        "edr": "EDR",
    }
    yield r.table(
        "The best-ranked models (lower is better)",
        ranking.groupby(["regime", "imt"]).head(4),
        headings,
    )
    names = (
        ranking.groupby("regime")["model"]
        .agg(lambda models: list(dict.fromkeys(models))[:5])
        .to_dict()
    )
    if trees:
        regimes = set(r.store.table("sources")["regime"]) - {"outer_rise"}
        names = {
            regime: list(
                dict.fromkeys(
                    member
                    for tree in trees
                    for n in tree.get(regime, {})
                    if n != "ranked"
                    for member in r.members(n)
                )
            )
            for regime in sorted(regimes)
        }
    if models := {k: [r.model(n) for n in own] for k, own in names.items() if own}:
        imt = next((c.imts[0] for c in r.study.settings.calculations.values()), "PGA")
        table = scaling_table(models, imt)
        yield Plot(
            "trellis", r.say("How the models scale, on rock."), trellis(table, imt, r.say), table
        )


def _posteriors(r: Results, rows: pd.DataFrame) -> Plot:
    first = rows[rows["imt"] == rows.groupby("fit")["imt"].transform("min")]
    terms = first[first["fit"].isin(first["fit"].unique()[:12])].groupby("term")
    terms = sorted(terms, key=lambda item: item[0].startswith(("tau", "phi")))[:9]
    names = list(first["fit"].unique()[:12])
    figure, every = panels(len(terms), height=0.9 + 0.17 * len(names), sharey=True)
    for axes, (term, own) in zip(every, terms, strict=True):
        y = own["fit"].map(names.index)
        axes.hlines(y, own["prior_low"], own["prior_high"], "0.8", lw=6, label=r.say("Prior"))
        axes.hlines(y, own["low"], own["high"], lw=2, label=r.say("Posterior"))
        axes.plot(own["value"], y, "k.", ms=4)
        axes.set(title=term, ylim=(len(names) - 0.5, -0.5))
        axes.set_yticks(range(len(names)), names, size=7)
    label(figure, "", "")
    caption = r.say(
        "Bayesian fits before and after their records, from the 5th to the 95th percentile."
    )
    return Plot("posteriors", caption, figure, rows)


def _logarithms(r: Results) -> dict[str, str]:
    fits = r.store.table("gmpe_fits").itertuples()
    return {fit.fit: json.loads(fit.definition)["form"]["logarithm"] for fit in fits}


def _distance_axis(axes: Any, km: pd.Series) -> None:
    logarithmic(axes, "x")
    axes.set_xlim(min(max(km.min(), 0.5) / 1.3, 9), max(km.max() * 1.3, 110))
    axes.tick_params("x", labelsize=8)


def _fit(r: Results, name: str, rows: pd.DataFrame) -> Plot:
    model, imt = r.model(name), rows["imt"].iloc[0]
    logarithm = _logarithms(r)[name]
    figure, (data, by_distance, by_magnitude) = panels(3, height=3.1)
    scale = Normalize(rows["mw"].min() - 0.2, rows["mw"].max() + 0.2)
    dots = data.scatter(rows["distance_km"], rows["value_g"], 14, rows["mw"], norm=scale)
    km = np.geomspace(max(rows["distance_km"].min(), 1), max(rows["distance_km"].max(), 2), 40)
    for mw in np.unique(np.linspace(rows["mw"].min(), rows["mw"].max(), 3)):
        depth_km = rows["depth_km"].median() if rows["depth_km"].count() else 10
        motion = model.predict(
            [period_of(imt)], mw=mw, distance_km=km, depth_km=depth_km, rake_deg=0, vs30=760
        )
        data.plot(km, np.exp(motion.ln_median_g), color=colormaps["viridis"](scale(mw)))
    figure.colorbar(dots, ax=data, label=r.say("Magnitude"))
    logarithmic(data, "y")
    data.set(ylabel=f"{imt} (g)", ylim=(rows["value_g"].min() / 3, rows["value_g"].max() * 3))
    for axes, column in ((by_distance, "distance_km"), (by_magnitude, "mw")):
        axes.plot(rows[column], rows["total"], ".")
        axes.axhline(0, color="k", lw=0.8)
        axes.set(xlabel=r.say("Magnitude"), ylabel=f"{r.say('Residual')} ({logarithm})")
    for axes in (data, by_distance):
        _distance_axis(axes, rows["distance_km"])
        axes.set_xlabel(r.say("Distance (km)"))
    return Plot(
        f"fit-{name}",
        f"{name}: {r.say('the law on rock over its records, and its residuals.')}",
        figure,
        rows,
    )
