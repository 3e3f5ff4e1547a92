"""All of a site's tables, from the study's model. The study is only read."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from psha._errors import require, warn
from psha.formats._site_tables import read_amplification, read_spectrum
from psha.pipelines.steps.hazard.calculations import build_calculation
from psha.pipelines.steps.hazard.sites import (
    as_sites,
    check_site_terms,
    check_sites,
    usual_basins,
    with_ground,
)
from psha.pipelines.steps.site import engineering
from psha.pipelines.steps.site.hazard import SiteHazard, with_spectrum
from psha.pipelines.steps.site.records import best_records
from psha.report._site_tables import SiteStudy
from psha.study._store import Store
from psha.study._study import Study
from psha.study.settings._hazard import Disaggregation


@dataclass(frozen=True, kw_only=True)
class Request:
    name: str
    lon: float
    lat: float
    vs30: float | None
    calculation: str | None
    period_s: float | None
    return_periods_yr: list[float]
    dampings_percent: list[float]
    code_spectrum: Path | None
    amplification: Path | None


def site_study(asked: Request, study: Study, store: Store) -> SiteStudy:
    require(
        study.settings.calculations,
        "study.toml has no [calculations.NAME], so there is no hazard model",
    )
    require(store.digest("sources")[0], "this study has no sources yet: run it first")
    codes = _codes(asked, study)
    soil = read_amplification(asked.amplification) if asked.amplification else None
    place = {
        "site_id": 1,
        "name": asked.name,
        "lon": asked.lon,
        "lat": asked.lat,
        "vs30": asked.vs30,
    }
    check_sites(pd.DataFrame([place]), study, store)
    row, name = (
        with_ground(pd.DataFrame([place]), study),
        asked.calculation or next(reversed(study.settings.calculations)),
    )
    calculation = with_spectrum(
        build_calculation(name, study, store), asked.period_s, site := as_sites(row)
    )
    settings = study.settings.calculations[name]
    check_site_terms(calculation, row, study)
    hazard = SiteHazard.of(
        calculation, site, asked.return_periods_yr, asked.period_s, settings, store
    )
    tables = {
        "spectra": hazard.spectra(hazard.rates, hazard.periods_s),
        "curves": hazard.curves(hazard.rates, hazard.periods_s),
    }
    tables["risk_targeted"], tables["spectral_parameters"] = engineering.risk_targeted(hazard)
    scaled, why = pd.DataFrame(), ""
    if calculation._exceedance.has_scatter:
        tables["disaggregation"] = hazard.disaggregation(
            settings.disaggregation or Disaggregation()
        )
        tables["controlling_earthquakes"] = hazard.controlling(tables["disaggregation"])
        conditional = hazard.conditional_spectra()
        overall = conditional["regime"] == "all"
        tables["conditional_spectra"] = conditional[overall].drop(columns=["regime", "share"])
        tables["conditional_spectra_by_regime"] = conditional[~overall]
        tables["records"], scaled, why = best_records(conditional[overall], hazard.period_s, store)
    else:
        warn(
            "the calculation has no scatter, so there is no disaggregation and no conditional spectrum"
        )
    if asked.dampings_percent:
        tables["damped_spectra"] = engineering.damped(tables["spectra"], asked.dampings_percent)
    if soil is not None:
        periods_s, rates = engineering.at_the_surface(hazard, soil)
        tables["surface_spectra"] = hazard.spectra({"": rates}, periods_s)
        tables["surface_curves"] = hazard.curves({"": rates}, periods_s)
    if codes:
        tables["code_ratios"] = engineering.against_codes(tables["spectra"], codes)
    return SiteStudy(
        place=row.iloc[0].to_dict(),
        vs30_is_given=asked.vs30 is not None,
        calculation=name,
        components=sorted(
            {model.component for own in calculation.logic_tree.values() for model, _ in own}
        ),
        period_s=hazard.period_s,
        tables=tables,
        scaled_records=scaled,
        records_note=why,
        assumed=[what for what, _ in usual_basins(calculation, row)],
    )


def _codes(asked: Request, study: Study) -> dict[str, pd.DataFrame]:
    """The one that is asked for, or else those of the study."""
    if asked.code_spectrum:
        return {asked.code_spectrum.stem: read_spectrum(asked.code_spectrum)}
    files = study.settings.design.code_spectra if study.settings.design else {}
    return {name: read_spectrum(study.file(file)) for name, file in files.items()}
