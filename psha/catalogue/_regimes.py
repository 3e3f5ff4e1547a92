"""Tectonic regimes from position, depth and focal mechanism. The depths follow MARN (2021)."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from psha._geodesy import cartesian_km
from psha._types import REGIMES, Array

CRUST_KM, SLAB_KM = 25, 40
_COUPLED_KM = 55  # a slab top deeper than this has no interface earthquakes
_THRUST_KM = 70  # the same for a known thrust, allowing for errors in its depth and place
_NEIGHBOURS, _NEIGHBOUR_KM, _KM_PER_MAGNITUDE = 15, 60, 100


def by_depth(events: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "regime": np.where(events["depth_km"] >= SLAB_KM, "inslab", "crust"),
            "reason": "depth alone",
        },
        events.index,
    )


def by_slab(events: pd.DataFrame, slab: pd.DataFrame) -> pd.DataFrame:
    """`slab` has, for each event, the slab's `depth_km` and `strike_deg` under it, and `seaward`."""
    depth, top = events["depth_km"].fillna(CRUST_KM).to_numpy(), slab["depth_km"].to_numpy()
    known = events[["strike_deg", "dip_deg", "rake_deg"]].notna().all(axis=1).to_numpy()
    thrust = known & _is_interface_thrust(events, slab["strike_deg"].to_numpy())
    cases = [
        (slab["seaward"].to_numpy(bool), "outer_rise", "seaward of the trench"),
        (np.isnan(top) & (depth < _THRUST_KM), "crust", "shallow, with no slab below"),
        (
            thrust & (depth < _THRUST_KM) & (top < _THRUST_KM),
            "interface",
            "mechanism: a low-angle thrust on the slab",
        ),
        (
            known & (top < 12) & (depth < SLAB_KM),
            "outer_rise",
            "mechanism: no thrust, at the trench",
        ),
        (
            known & (depth > CRUST_KM) & (depth > top - 15),
            "inslab",
            "mechanism: no thrust, at or below the slab's top",
        ),
        (depth >= SLAB_KM, "inslab", f"{SLAB_KM} km or deeper"),
        (known, "crust", "mechanism: no thrust, and shallow"),
        (
            (top <= _COUPLED_KM) & ((depth > top - 15) | (depth > CRUST_KM)),
            "interface",
            "near the slab's coupled top",
        ),
        (np.ones(len(events), bool), "crust", "well above the slab"),
    ]
    first = np.argmax([holds for holds, _, _ in cases], axis=0)
    return (
        pd.DataFrame([case[1:] for case in cases], columns=["regime", "reason"])
        .take(first)
        .set_index(events.index)
    )


def with_default_depths_resolved(events: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """An event of unknown depth takes the commonest regime among located neighbours of its size."""
    settled = found["reason"].str.contains("seaward|thrust on|no slab").to_numpy()
    unknown = events["depth_fixed"].to_numpy(bool)
    found = found.assign(
        reason=found["reason"].mask(unknown & ~settled, "default depth, and no located neighbours"),
        assumed_depth_km=events["depth_km"].fillna(CRUST_KM).where(unknown),
    )
    located, asking = np.flatnonzero(~unknown), np.flatnonzero(unknown & ~settled)
    if not len(located) or not len(asking):
        return found
    xyz = cartesian_km(events["lon"].to_numpy(), events["lat"].to_numpy())
    points = np.column_stack([xyz, events["mw"].astype(float).fillna(3.5) * _KM_PER_MAGNITUDE])
    ranks = list(range(1, min(_NEIGHBOURS, len(located)) + 1))
    distance, nearest = KDTree(points[located]).query(points[asking], ranks)
    nearest = located[nearest]
    weight = (np.linalg.norm(xyz[nearest] - xyz[asking, None], axis=-1) <= _NEIGHBOUR_KM) / (
        distance + 10
    )
    regimes = pd.Categorical(found["regime"], REGIMES).codes[nearest]
    winner = np.argmax([(weight * (regimes == i)).sum(axis=1) for i in range(len(REGIMES))], axis=0)
    voted, agreeing = weight.any(axis=1), (regimes == winner[:, None]) & (weight > 0)
    depths = np.where(agreeing, events["depth_km"].to_numpy()[nearest], np.nan)[voted]
    rows = found.index[asking[voted]]
    found.loc[rows, "regime"] = np.array(REGIMES)[winner[voted]]
    found.loc[rows, "reason"] = "default depth: as its located neighbours"
    found.loc[rows, "assumed_depth_km"] = np.nanmedian(depths, axis=1) if len(rows) else []
    return found


def _is_interface_thrust(events: pd.DataFrame, slab_strike_deg: Array) -> Array:
    """Whether either nodal plane dips gently with the slab, and slips up its dip."""
    strike, dip, rake = (
        np.radians(events[name].to_numpy(float)) for name in ("strike_deg", "dip_deg", "rake_deg")
    )
    # North, east and down, after Aki and Richards. The other plane's normal is this one's slip.
    normal = np.array([-np.sin(dip) * np.sin(strike), np.sin(dip) * np.cos(strike), -np.cos(dip)])
    along = np.array([np.cos(strike), np.sin(strike), 0 * strike])
    slip = np.cos(rake) * along + np.sin(rake) * np.cross(normal, along, axis=0)
    suits = np.zeros(len(events), bool)
    for north, east, down in (normal, slip * -np.sign(slip[2])):
        turn = np.cos(np.arctan2(-north, east) - np.radians(slab_strike_deg))
        suits |= (-down >= np.cos(np.radians(45))) & (turn >= np.cos(np.radians(50)))
    return np.asarray(suits & (np.sin(rake) > 0.5))
