"""Each zone's completeness, and its Gutenberg-Richter law by every method."""

import math
import zlib
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import shapely

from psha._errors import InputError, about, require, unknown, warn
from psha.pipelines.cli import run_script
from psha.pipelines.steps.sources.observation import end_of_observation, warn_of_later_events
from psha.seismicity import (
    GutenbergRichter,
    Observations,
    Posterior,
    RecurrencePrior,
    aki_utsu,
    b_stability,
    bayesian,
    maximum_curvature,
    stepp,
    weichert,
)
from psha.seismicity._characteristic import normal_shares, observed_rate
from psha.seismicity._completeness import through_time
from psha.seismicity._observations import decimal_year, share_above
from psha.study._store import Store
from psha.study._study import Study
from psha.study.settings._catalogue import Region, ZoneRecurrence

_Table = list[tuple[int, float]]
_FEW_EVENTS, _ENOUGH_TO_PROPOSE, _SAMPLES = 20, 300, 2000


def run(study: Study, store: Store) -> None:
    settings, zones = study.settings.recurrence, store.table("zones")
    assert settings is not None
    for name in set(settings.zones) - set(zones["zone"]):
        raise unknown("zone", name, zones["zone"])
    end = end_of_observation(study, store)
    require(
        end or not store.digest("origins")[0],
        "the first catalogue is empty, so say when observation ends: [recurrence] end",
    )
    events = store.frame("events_to_count", errors=settings.magnitude_errors)
    events["year"] = decimal_year(events["time"])
    end_year = float(decimal_year(np.datetime64(end))) if end else math.nan
    first_year = store.rows("start_of_observation")[0][0] or end_year
    regional = _propose("(all zones)", events, end_year, store) if len(events) else {}
    for zone in zones.itertuples():
        own, how = events[events["zone"] == zone.zone], settings.of(zone.zone)
        with about(f"zone '{zone.zone}'"):
            prior, seen, large_rate = _prior(how, zone), None, 0.0
            laws: dict[str, GutenbergRichter] = {}
            require(
                not how.characteristic or (how.use_catalogue and end),
                "a characteristic law needs the catalogue",
            )
            if how.use_catalogue and end:
                proposed = (
                    _propose(zone.zone, own, end_year, store)
                    if len(own) >= _ENOUGH_TO_PROPOSE
                    else {}
                )
                table = _accepted(how, proposed, regional)
                _check_coverage(zone, table, first_year, end_year, study.settings.region)
                store.insert(
                    "completeness",
                    pd.DataFrame(table, columns=["start_year", "mw_min"]).assign(
                        zone=zone.zone, end_time=end
                    ),
                )
                if large := how.characteristic:
                    year, mw = own.loc[own["is_mainshock"], ["year", "mw"]].to_numpy().T
                    large_rate = observed_rate(year, mw, large.from_mw, table, end_year)
                    own = own[own["mw"] < large.from_mw]
                seen, laws = _classical(own, table, end_year, max(mw for mw, _ in prior.mw_max))
                if len(seen.mw) < _FEW_EVENTS:
                    warn(
                        f"zone '{zone.zone}' has only {len(seen.mw)} earthquakes in its complete "
                        "periods, so it leans on its prior"
                    )
            posterior = bayesian(seen, prior)
            laws["bayesian"] = posterior.law()
            method = (
                how.method if how.method in laws and posterior.events >= _FEW_EVENTS else "bayesian"
            )
        assumed = (
            len(_observe(own[own["depth_fixed"] & own["is_mainshock"]], table, end_year).mw)
            / max(posterior.events, 1)
            if seen
            else None
        )
        rows = pd.DataFrame(
            [asdict(law) | {"method": name, "used": name == method} for name, law in laws.items()]
        )
        store.insert("recurrence", rows.assign(zone=zone.zone, unknown_depth_share=assumed))
        curve = _curve(zone.zone, laws[method], posterior if method == "bayesian" else None, store)
        if how.characteristic:
            mw, shares = normal_shares(**how.characteristic.model_dump())
            curve = curve.set_index("mw").reindex(mw, fill_value=0.0).reset_index()
            curve["annual_rate"] += large_rate * shares
        store.insert("recurrence_curves", curve, zone=zone.zone)
    warn_of_later_events(store)


def _propose(name: str, events: pd.DataFrame, end_year: float, store: Store) -> dict[str, _Table]:
    year, mw = (events.loc[events["is_mainshock"], column].to_numpy() for column in ("year", "mw"))
    tables = {
        "maximum-curvature": through_time(maximum_curvature, year, mw, end_year),
        "b-stability": through_time(b_stability, year, mw, end_year),
    }
    # Stepp's classes start where both others agree that the latest years are complete.
    least = max((table[0][1] for table in tables.values() if table), default=float(np.median(mw)))
    tables["stepp"] = stepp(year, mw, end_year, round(least, 1))
    rows = [(name, method, *period) for method, table in tables.items() for period in table]
    store.insert(
        "completeness_proposals",
        pd.DataFrame(rows, columns=["zone", "method", "start_year", "mw_min"]),
    )
    return tables


def _accepted(how: ZoneRecurrence, own: dict[str, _Table], regional: dict[str, _Table]) -> _Table:
    if not isinstance(how.completeness, str):
        return list(how.completeness)
    table = own.get(how.completeness) or regional.get(how.completeness, [])
    require(table, "there are too few earthquakes to propose its completeness: state it")
    return table


def _check_coverage(
    zone: Any, table: _Table, first_year: float, end_year: float, region: Region
) -> None:
    """Years or ground that the catalogue does not cover would count as quiet."""
    start = min(year for year, _ in table)
    if first_year - start > 0.1 * (end_year - start):
        warn(
            f"completeness starts in {start} but the catalogue in {int(first_year)}, so the rates are too low"
        )
    shape = shapely.from_wkt(zone.collection_wkt)
    box = shapely.box(region.lon[0], region.lat[0], region.lon[1], region.lat[1])
    if (outside := (shape - box).area / shape.area) > 0.05:
        warn(f"{outside:.0%} of zone '{zone.zone}' lies outside [region], so its rate is too low")


def _observe(events: pd.DataFrame, table: _Table, end_year: float) -> Observations:
    return Observations.complete(events["year"], events["mw"], table, end_year, events["error"])


def _classical(
    events: pd.DataFrame, table: _Table, end_year: float, mw_max: float
) -> tuple[Observations, dict[str, GutenbergRichter]]:
    """An estimator that these earthquakes cannot support is left out."""
    seen, laws = _observe(events[events["is_mainshock"]], table, end_year), {}
    for name, estimator, observations in (
        ("aki-utsu", aki_utsu, seen),
        ("weichert", weichert, seen),
        ("weichert, before declustering", weichert, _observe(events, table, end_year)),
    ):
        with suppress(InputError):
            laws[name] = estimator(observations, mw_max)
    return seen, laws


def _prior(how: ZoneRecurrence, zone: Any) -> RecurrencePrior:
    mw_max = how.characteristic.from_mw if how.characteristic else how.mw_max or zone.mw_max
    if not isinstance(mw_max, tuple):
        require(pd.notna(mw_max), "it needs mw_max, as an attribute or a setting")
        steps = np.linspace(-2.5, 2.5, 21) if how.mw_max_sigma else np.zeros(1)
        mw_max = tuple(zip(mw_max + how.mw_max_sigma * steps, np.exp(-(steps**2) / 2), strict=True))
    return RecurrencePrior(
        mw_max=mw_max, **how.model_dump(include=set(RecurrencePrior.__annotations__) - {"mw_max"})
    )


def _curve(
    zone: str, law: GutenbergRichter, posterior: Posterior | None, store: Store
) -> pd.DataFrame:
    top = float(posterior.mw_max.max()) if posterior else law.mw_max
    mw = np.append(np.arange(3, top - 1e-6, 0.1), top).round(6)
    if posterior:
        mean, deviation = posterior.annual_rate(mw)
        samples = posterior.sample(_SAMPLES, np.random.default_rng(zlib.crc32(zone.encode())))
        store.insert(
            "recurrence_samples",
            samples.reset_index(names="sample").assign(zone=zone, mw_min=law.mw_min),
        )
    else:
        mean, deviation = (
            law.annual_rate * share_above(mw, law.b_value * math.log(10), law.mw_min, top),
            np.full(len(mw), np.nan),
        )
    return pd.DataFrame({"mw": mw, "annual_rate": mean, "annual_rate_error": deviation})


if __name__ == "__main__":
    run_script(__file__)
