"""The stages in order, and what each reads and writes. Each runs the script of its name."""

import sys
from collections.abc import Callable
from datetime import datetime, time
from importlib import import_module
from typing import Any

from psha.core.types import OVERRIDES
from psha.study.runner import Script
from psha.study.settings.ground_motion import STATION_XMLS
from psha.study.settings.study_file import Settings, catalogue_files, law_files
from psha.study.stage import Stage
from psha.study.store import Pin

_SettingsPicker = Callable[[Settings], dict[str, Any]]


def _sections(*names: str) -> _SettingsPicker:
    return lambda settings: {name: getattr(settings, name) for name in names}


def _with_catalogue_order(*names: str) -> _SettingsPicker:
    """Pick these sections and the order of the catalogues, which is their priority."""
    return lambda settings: _sections(*names)(settings) | {"catalogues": list(settings.catalogues)}


def _with_end(sections: _SettingsPicker) -> _SettingsPicker:
    """Add the one key of [recurrence] that the catalogue's stages read."""
    return lambda settings: (
        sections(settings)
        | ({"recurrence": {"end": settings.recurrence.end}} if settings.recurrence else {})
    )


def _pin(settings: Settings) -> Pin | None:
    """Return the events up to a stated end. A source model may state a later one, or be calibrated later."""
    if not settings.pinned_end:
        return None
    ends = [model.recurrence and model.recurrence.end for model in settings.sources.values()]
    later_days = [day for day in (*ends, settings.calibrated_until) if day]
    return Pin(max([settings.pinned_end, *(datetime.combine(day, time.max) for day in later_days)]))


def _pin_with_scenarios(settings: Settings) -> Pin | None:
    named = tuple(scenario.event for scenario in settings.scenarios.values() if scenario.event)
    return Pin(settings.pinned_end, named) if settings.pinned_end else None


_CALCULATIONS = ("calculations", "calculation")
_REPORTS = ("report_versions", "report_inheritance")
_CATALOGUE = ("origins", "event_mw", "event_regimes", "regime_shares", "event_clusters")
_RECURRENCE = (
    "recurrence",
    "observation",
    "rate_steps",
    "completeness",
    "completeness_proposals",
    "recurrence_curves",
    "recurrence_samples",
)
# A source model with settings of its own does the steps from homogenise to recurrence again.
_BRANCHING = (
    "calibrated_until",
    "homogenise",
    "zones",
    "slab",
    "region",
    "decluster",
    "recurrence",
    "accept",
)
_BEHIND_BRANCHES = (
    *_CATALOGUE,
    *_REPORTS,
    *_RECURRENCE,
    "event_reports",
    "overrides",
    "raw_files",
    "calibration",
    "mw_rules",
    "scale_aliases",
    "zones",
    "slab",
)


def _tectonic_files(settings: Settings) -> list[str | None]:
    zones, slab = settings.zones, settings.slab
    return [zones.file if zones else None, (slab.trench or slab.grid) if slab else None]


def _classify_settings(settings: Settings) -> dict[str, Any]:
    """Pick the settings for the regimes. Proposed zones follow the source models' faults too."""
    keys = {"method", "faults", "faults_layer", "fault_rates", "columns", "encoding"}
    faults = {
        name: model.model_dump(include=keys)
        for name, model in settings.sources.items()
        if model.faults and settings.proposes_zones
    }
    sections = _with_end(_sections("zones", "slab", "region", "accept"))(settings)
    return sections | ({"sources": faults} if faults else {})


def _classify_files(settings: Settings) -> list[str | None]:
    return [
        *_tectonic_files(settings),
        *(_fault_files(settings) if settings.proposes_zones else ()),
    ]


def _fault_files(settings: Settings) -> list[str | None]:
    models = settings.sources.values()
    return [name for model in models for name in (model.faults, model.fault_rates)]


def _source_files(settings: Settings) -> list[str | None]:
    """List the source models' files, and the zones and slab, with which one may classify events again."""
    models = settings.sources.values()
    named = [name for model in models for name in (*model.files, model.faults, model.fault_rates)]
    return [*named, *_tectonic_files(settings)]


def _omission_files(settings: Settings) -> list[str | None]:
    return [*_fault_files(settings), settings.sites.file, settings.sites.grid_outline]


def _record_files(settings: Settings) -> list[str | None]:
    files: list[str | None] = [*OVERRIDES]
    for flatfile in settings.flatfiles.values():
        files += [*flatfile.files, flatfile.events, flatfile.stations]
    if records := settings.accelerograms:
        files += [*records.all_files, STATION_XMLS]
        files += [records.metadata, records.events, records.stations]
    return files


def _hazard_files(settings: Settings) -> list[str | None]:
    sites = settings.sites
    return [sites.file, sites.grid_outline, sites.vs30_file, *law_files(settings)]


def _design_files(settings: Settings) -> list[str | None]:
    files = _hazard_files(settings)
    if design := settings.design:
        files += design.code_spectra.values()
        files += [record.file for record in design.duration_records or ()]
    return files


def _with_laws(sections: _SettingsPicker) -> _SettingsPicker:
    """Add the settings that define ground-motion models. No table holds the weights of backbones."""

    def picker(settings: Settings) -> dict[str, Any]:
        fits = {
            name: {"backbone": fit.backbone}
            for name, fit in settings.fits.items()
            if len(fit.backbone) > 1
        }
        return sections(settings) | {"laws": settings.laws} | ({"fits": fits} if fits else {})

    return picker


def _hazard_settings(settings: Settings) -> dict[str, Any]:
    """Pick the hazard's settings. Of [design] it needs only those that ask for a map or curves of EPA."""
    sections = _sections(*_CALCULATIONS, "sites", "region", "notice", "accept")(settings)
    return sections | {"design": settings.design and settings.design.of_hazard}


_WORK = (
    Stage(
        name="ingest",
        summary="Read the catalogue files.",
        wanted=lambda s: s.catalogues,
        settings=_sections("catalogues", "region", "accept"),
        files=lambda s: [p for item in s.catalogues.items() for p in catalogue_files(*item)],
        caches=(*_REPORTS, "raw_files", "rejects"),
    ),
    Stage(
        name="merge",
        summary="Match the catalogues' reports into events.",
        wanted=lambda s: s.catalogues,
        settings=_with_catalogue_order("merge", "region", "accept"),
        files=lambda s: OVERRIDES,
        reads=_REPORTS,
        writes=("origins", "event_reports", "overrides", "near_pairs"),
    ),
    Stage(
        name="homogenise",
        summary="Give each event a moment magnitude.",
        wanted=lambda s: s.catalogues,
        settings=_with_end(_with_catalogue_order("homogenise", "calibrated_until")),
        reads=("origins", "event_reports", *_REPORTS, "raw_files", "overrides"),
        writes=("event_mw", "mw_rules", "scale_aliases", "mw_agreement", "calibration"),
    ),
    Stage(
        name="classify",
        summary="Give each event a tectonic regime and a zone.",
        wanted=lambda s: s.catalogues or s.zones or s.slab,
        settings=_classify_settings,
        files=_classify_files,
        reads=(
            "origins",
            "event_mw",
            "calibration",
            "overrides",
            "event_reports",
            *_REPORTS,
            "scale_aliases",
        ),
        writes=("event_regimes", "regime_shares", "zones", "slab"),
    ),
    Stage(
        name="decluster",
        summary="Separate mainshocks from foreshocks and aftershocks.",
        wanted=lambda s: s.catalogues,
        settings=_with_end(_sections("decluster")),
        reads=(
            "origins",
            "event_mw",
            "event_regimes",
            "overrides",
            "event_reports",
            *_REPORTS,
            "scale_aliases",
        ),
        writes=("event_clusters",),
    ),
    Stage(
        name="recurrence",
        summary="Estimate each zone's rate and b-value.",
        wanted=lambda s: s.recurrence,
        settings=_with_catalogue_order("recurrence", "region"),
        reads=(
            *_CATALOGUE,
            "zones",
            "slab",
            "event_reports",
            *_REPORTS,
            "raw_files",
            "mw_rules",
            "calibration",
        ),
        writes=_RECURRENCE,
    ),
    Stage(
        name="records",
        summary="Build the flatfile from accelerograms and tables.",
        wanted=lambda s: s.flatfiles or s.accelerograms,
        settings=_sections("flatfiles", "accelerograms", "region", "homogenise"),
        files=_record_files,
        reads=(*_CATALOGUE, "event_reports", "report_versions", "mw_rules", "slab"),
        writes=("flatfile", "record_measures", "record_rejects", "record_overrides"),
        caches=("waveform_files", "waveform_records", "waveform_measures"),
    ),
    Stage(
        name="attenuation",
        summary="Fit attenuation laws, and rank published models.",
        wanted=lambda s: s.fits or s.ranking,
        settings=_sections("fits", "ranking", "laws"),
        files=law_files,
        reads=("flatfile", "record_measures"),
        writes=(
            "gmpe_fits",
            "gmpe_coefficients",
            "gmpe_scatter",
            "gmpe_posteriors",
            "gmpe_covariances",
            "gmpe_selection",
            "gmpe_checks",
            "gmpe_stations",
            "gmpe_residuals",
            "gmpe_influence",
            "gmpe_scores",
            "gmpe_ranking",
            "gmpe_weights",
        ),
    ),
    Stage(
        name="omissions",
        summary="Count the earthquakes and faults that are left out.",
        wanted=lambda s: s.recurrence,
        settings=_sections("sources", "sites", "region"),
        files=_omission_files,
        reads=(*_CATALOGUE, "zones", "recurrence", "completeness", "observation"),
        writes=("omissions",),
    ),
    Stage(
        name="sources",
        summary="Build the source models.",
        wanted=lambda s: s.sources,
        settings=_with_catalogue_order("sources", *_BRANCHING),
        files=_source_files,
        reads=_BEHIND_BRANCHES,
        pin=_pin,
        writes=(
            "sources",
            "source_checks",
            "smoothing_kernels",
            "branch_recurrence",
            "branch_samples",
        ),
    ),
    Stage(
        name="hazard",
        grows_with_map=True,
        summary="Integrate the hazard at every site.",
        wanted=lambda s: s.calculations,
        settings=_with_laws(_hazard_settings),
        files=_hazard_files,
        reads=(
            "slab",
            "sources",
            "zones",
            "recurrence_samples",
            "branch_samples",
            "gmpe_fits",
            "gmpe_scatter",
            "gmpe_stations",
            "gmpe_influence",
            "gmpe_weights",
        ),
        writes=(
            "hazard_curves",
            "hazard_map",
            "epa_curves",
            "regime_curves",
            "regime_map",
            "source_curves",
            "source_map",
            "fractile_curves",
            "fractile_map",
            "sensitivity",
            "hazard_influence",
            "disaggregation",
            "controlling_earthquakes",
            "simulated_curves",
            "simulated_map",
            "simulated_disaggregation",
            "simulated_events",
            "sites",
            "site_columns",
            "calculations",
        ),
    ),
    Stage(
        name="validate",
        summary="Test the model against later earthquakes and records.",
        wanted=lambda s: s.validation,
        settings=_with_laws(
            _with_catalogue_order("validation", "sources", *_CALCULATIONS, "sites", *_BRANCHING)
        ),
        files=lambda s: [*_source_files(s), *law_files(s), s.sites.vs30_file],
        reads=(*_BEHIND_BRANCHES, "sources", "flatfile", "gmpe_fits", "gmpe_weights"),
        pin=_pin,
        writes=("forecast_tests", "station_exceedances"),
    ),
    Stage(
        name="design",
        grows_with_map=True,
        summary="Compute scenarios, contours and design spectra.",
        wanted=lambda s: s.calculations or s.scenarios,
        settings=_with_laws(_sections("design", "scenarios", *_CALCULATIONS, "sites", "accept")),
        files=_design_files,
        reads=(
            *_CATALOGUE,
            "event_reports",
            "flatfile",
            "record_measures",
            "zones",
            "slab",
            "sources",
            "gmpe_fits",
            "gmpe_weights",
            "sites",
            "hazard_curves",
            "hazard_map",
            "epa_curves",
        ),
        pin=_pin_with_scenarios,
        writes=(
            "hazard_contours",
            "intensity_curves",
            "intensity_map",
            "scenario_motions",
            "design_values",
            "design_zones",
            "design_spectra",
        ),
    ),
)

_RESULTS = tuple(table for stage in _WORK for table in stage.tables)

STAGES = (
    *_WORK,
    Stage(
        name="changes",
        summary="List what changed since the previous run, and why.",
        wanted=lambda s: True,
        settings=_sections(),
        follows_all=True,
        reads=_RESULTS,
        writes=("history.changes",),
    ),
    Stage(
        name="compare",
        summary="Compare the study's results with published ones.",
        wanted=lambda s: s.published,
        settings=_sections("published"),
        files=lambda s: [s.published],
        reads=_RESULTS,
        writes=("comparisons",),
    ),
    Stage(
        name="report",
        summary="Write data_clean/report.html.",
        wanted=lambda s: True,
        settings=_sections(),
        follows_all=True,
        files=lambda s: [
            s.towns,
            s.borders,
            s.faults,
            *(m.faults for m in s.sources.values()),
            "study.toml",
        ],
        reads=("warnings", "assumptions", "comparisons", "history.changes", *_RESULTS),
        outputs=("report.html", "figures"),
    ),
)


def load_script(stage: Stage) -> Script:
    """Import a stage's `run`. It is done only when needed, so that an up-to-date study answers at once."""
    module = (
        sys.modules["__main__"] if stage.script else import_module(f".{stage.name}", __package__)
    )
    run: Script = module.run
    return run
