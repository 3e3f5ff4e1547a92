"""Compute all of a site's tables with the study's model. The study is only read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from psha.core.errors import collecting_warnings, require, warn
from psha.core.messages import Message
from psha.formats.site_tables import read_amplification, read_spectrum
from psha.hazard import Calculation
from psha.hazard.products.directivity import strike_slip_faults
from psha.pipelines.steps.hazard.calculations import build_calculation, model_assumptions, models_of
from psha.pipelines.steps.hazard.intensity import stated_component
from psha.pipelines.steps.hazard.sites import (
    as_sites,
    check_site_terms,
    check_sites,
    site_assumptions,
    with_ground,
)
from psha.pipelines.steps.site import engineering
from psha.pipelines.steps.site.batches import site_hazards
from psha.pipelines.steps.site.candidates import Candidates
from psha.pipelines.steps.site.hazard import SiteHazard, with_spectrum
from psha.pipelines.steps.site.records import SuiteChooser, suite_tables
from psha.pipelines.steps.site.request import SiteRequest
from psha.pipelines.steps.site.soil import SoilHazard
from psha.report.site_tables import SiteStudy, Suite
from psha.report.site_words import TITLES
from psha.study.store import Store
from psha.study.study import Study


@dataclass(frozen=True)
class Ground:
    """The words with which the tables describe their ground."""

    vs30: float
    has_soil: bool

    @property
    def base(self) -> str:
        """The ground on which the models are evaluated."""
        return f"rock, Vs30 {self.vs30:g} m/s" if self.has_soil else f"Vs30 {self.vs30:g} m/s"

    @property
    def surface(self) -> str:
        """The ground on which a building stands."""
        return f"soil, amplified from Vs30 {self.vs30:g} m/s" if self.has_soil else self.base


class SiteModel:
    """The study's model, with all that the requested sites share: its ruptures, files and records."""

    def __init__(
        self, places: pd.DataFrame, request: SiteRequest, study: Study, store: Store
    ) -> None:
        self._request, self._study, self._store = request, study, store
        self._codes = _code_spectra(request, study)
        self._amplification = (
            read_amplification(request.amplification) if request.amplification else None
        )
        check_sites(places, study, store)
        places = places.assign(vs30=places["vs30"].astype(float).fillna(request.vs30 or math.nan))
        self._places = with_ground(
            places.assign(vs30_is_given=places["vs30"].notna()), study, store
        )
        self._name = request.calculation or study.settings.preferred
        calculation = build_calculation(self._name, study, store)
        self._calculation = with_spectrum(calculation, request.period_s, as_sites(self._places))
        self._settings = study.settings.calculations[self._name]
        check_site_terms(self._calculation, self._places, study)
        self._faults = strike_slip_faults(self._calculation)

        periods_s = self._calculation.exceedance.periods_s
        nearest_one_s = float(periods_s[abs(periods_s - 1).argmin()])
        self._period_s = nearest_one_s if request.period_s is None else request.period_s
        folder = request.records
        candidates = Candidates.of_folder(folder) if folder else Candidates.of_study(study, store)
        component = stated_component(self._settings)
        self._chooser = SuiteChooser(candidates, request, self._period_s, component)

    def site_studies(self) -> Iterator[SiteStudy]:
        """Compute the hazard at each site, and every table that follows from it."""
        of_models = [
            Message("{assumption}: {names}", assumption=assumption, names=", ".join(names))
            for assumption, names in model_assumptions(self._calculation)
        ]
        arguments = self._request, self._period_s, self._settings, self._store
        for place, hazard in site_hazards(self._calculation, self._places, *arguments):
            with collecting_warnings() as warnings:
                hazard.warn_if_out_of_range()
                tables, suites = self._tables(hazard)
            assumed = [assumption for assumption, _ in site_assumptions(self._calculation, place)]
            yield SiteStudy(
                place=place.iloc[0].to_dict(),
                calculation=self._name,
                components=sorted({model.component for model in models_of(self._calculation)}),
                period_s=self._period_s,
                tables={key: tables[key] for key in TITLES if key in tables},
                amplification=self._request.amplification,
                suites=suites,
                assumed=[*assumed, *of_models],
                warnings=warnings,
            )

    def _tables(self, hazard: SiteHazard) -> tuple[dict[str, pd.DataFrame], list[Suite]]:
        table = self._amplification
        soil = None if table is None else SoilHazard.compute(hazard, table)
        ground = Ground(float(hazard.site.vs30[0]), has_soil=soil is not None)
        tables = _hazard_tables(hazard, soil, ground)
        suites: list[Suite] = []
        spectra = tables["surface_spectra" if soil else "spectra"]
        if hazard.calculation.exceedance.has_scatter:
            tables |= _earthquake_tables(hazard, soil, ground, self._faults)
            suites, target_ground = self._suites(tables, spectra)
            tables |= {
                key: rows.assign(ground=target_ground) for key, rows in suite_tables(suites).items()
            }
        else:
            warn(
                "the calculation has no scatter, so there is no disaggregation and no conditional spectrum"
            )
        if dampings_percent := self._request.dampings_percent:
            damped = engineering.damped_spectra(spectra, dampings_percent)
            tables["damped_spectra"] = damped.assign(ground=ground.surface)
        if self._codes:
            ratios = engineering.code_ratios(spectra, self._codes)
            tables["code_ratios"] = ratios.assign(ground=ground.surface)
        return tables, suites

    def _suites(
        self, tables: dict[str, pd.DataFrame], uniform: pd.DataFrame
    ) -> tuple[list[Suite], str]:
        """Return a suite for each return period that has a target, and the ground of those targets."""
        asked, targets = self._request, tables["conditional_spectra"]
        if asked.target == "uniform":
            targets = uniform
        elif asked.regime:
            targets = tables["conditional_spectra_by_regime"].query("regime == @asked.regime")
        earthquakes = tables["controlling_earthquakes"].query("period_s == @self._period_s")
        require(
            not asked.regime or (earthquakes["regime"] == asked.regime).any(),
            f"no earthquake of the regime '{asked.regime}' reaches the design motion: leave out --regime",
        )
        suites = [
            self._chooser.suite(years, target, earthquakes.query("return_period_yr == @years"))
            for years, target in targets[targets["value_g"] > 0].groupby("return_period_yr")
        ]
        return suites, next(iter(targets["ground"]), "")


def _earthquake_tables(
    hazard: SiteHazard, soil: SoilHazard | None, ground: Ground, faults: Calculation | None
) -> dict[str, pd.DataFrame]:
    """Return the tables that look at single earthquakes, and so need the models' scatter."""
    tables = {
        "disaggregation": hazard.disaggregation(),
        "contributing_sources": hazard.contributing_sources(),
        "controlling_earthquakes": hazard.controlling_earthquakes(),
    }
    if len(directivity := hazard.directivity(faults)):
        tables["directivity"] = directivity
    conditional, conditional_ground = _conditional_spectra(hazard, soil, ground)
    conditional = conditional.assign(ground=conditional_ground)
    is_overall = conditional["regime"] == "all"
    return {key: rows.assign(ground=ground.base) for key, rows in tables.items()} | {
        "conditional_spectra": conditional[is_overall].drop(columns=["regime", "share"]),
        "conditional_spectra_by_regime": conditional[~is_overall],
    }


def _hazard_tables(
    hazard: SiteHazard, soil: SoilHazard | None, ground: Ground
) -> dict[str, pd.DataFrame]:
    """Return the curves and spectra of each ground, and the risk-targeted values at the surface."""
    periods_s, rates, vs30 = hazard.periods_s, hazard.mean_rates, ground.vs30
    spectra = hazard.spectrum_table(periods_s, rates, **hazard.fractile_rates)
    curves = hazard.curve_table(periods_s, rates, **hazard.fractile_rates)
    tables = {
        "spectra": spectra.assign(ground=ground.base),
        "curves": curves.assign(ground=ground.base),
    }
    at_surface = {}
    if soil:
        periods_s, rates = soil.periods_s, soil.rates
        vs30 = 0  # The soil's Vs30 is not known, so its 1-s parameter follows the rule for soft ground.
        at_surface["surface_spectra"] = hazard.spectrum_table(periods_s, rates)
        at_surface["surface_curves"] = hazard.curve_table(periods_s, rates)
    at_surface["risk_targeted"], at_surface["spectral_parameters"] = engineering.risk_targeted(
        hazard, periods_s, rates, vs30
    )
    return tables | {key: rows.assign(ground=ground.surface) for key, rows in at_surface.items()}


def _conditional_spectra(
    hazard: SiteHazard, soil: SoilHazard | None, ground: Ground
) -> tuple[pd.DataFrame, str]:
    """Return the conditional spectra and their ground, which is the soil if that can be computed."""
    if soil and hazard.conditioning_period_s in soil.periods_s:
        return soil.conditional_spectra(), ground.surface
    if soil:
        warn(
            "the amplification table does not span the conditioning period, {period_s:g} s, "
            "so the conditional spectra and the records are the rock's",
            period_s=hazard.conditioning_period_s,
        )
    return hazard.conditional_spectra(), ground.base


def _code_spectra(request: SiteRequest, study: Study) -> dict[str, pd.DataFrame]:
    """Read the code spectrum that was requested, or else the study's."""
    if request.code_spectrum:
        return {request.code_spectrum.stem: read_spectrum(request.code_spectrum)}
    files = study.settings.design.code_spectra if study.settings.design else {}
    return {name: read_spectrum(study.file(file)) for name, file in files.items()}
