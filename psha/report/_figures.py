"""The hazard map and a site's curves."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation


def hazard_map(values: pd.DataFrame, borders: Any, label: str) -> Figure:
    """`values` has a site's `name`, `lon`, `lat` and `value_g` in each row."""
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.subplots()
    grid = values[values["name"].isna()].dropna(subset="value_g")
    if min(grid["lon"].nunique(), grid["lat"].nunique()) > 3:
        mesh = Triangulation(grid["lon"], grid["lat"])
        sides = np.hypot(*(np.ptp(axis[mesh.triangles], axis=1) for axis in (mesh.x, mesh.y)))
        mesh.set_mask(sides > 2 * np.median(sides))  # no colour across bays and borders
        colours: Any = axes.tricontourf(mesh, grid["value_g"], 10, cmap="YlOrRd")
    else:
        colours = axes.scatter(values["lon"], values["lat"], 120, values["value_g"], cmap="YlOrRd")
    figure.colorbar(colours, label=label, shrink=0.8)
    for site in values.dropna(subset="name").itertuples():
        axes.plot(site.lon, site.lat, "k.")
        axes.annotate(
            site.name,
            (site.lon, site.lat),
            (3, 3),
            textcoords="offset points",
            size=8,
            parse_math=False,
        )
    axes.set(
        xlim=(values["lon"].min() - 0.1, values["lon"].max() + 0.1),
        ylim=(values["lat"].min() - 0.1, values["lat"].max() + 0.1),
    )
    if borders is not None:
        borders.boundary.plot(ax=axes, color="0.2", linewidth=0.7)
    axes.set(
        xlabel="Longitude (°)",
        ylabel="Latitude (°)",
        aspect=1 / math.cos(math.radians(values["lat"].mean())),
    )
    return figure


def hazard_curve(curve: pd.DataFrame, imt: str) -> Figure:
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    curve = curve[curve["annual_rate"] > 1e-6]
    axes.plot(curve["level_g"], curve["annual_rate"])
    axes.set(xlabel=f"{imt} (g)", ylabel="Annual rate of exceedance")
    if len(curve):
        axes.set(xscale="log", yscale="log")
    axes.grid(which="both", alpha=0.3)
    return figure
