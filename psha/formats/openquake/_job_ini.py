"""OpenQuake's job.ini: a setting is understood, known to be harmless, or refused by name."""

import ast
import configparser
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from psha._errors import InputError, about, require, warn
from psha._geodesy import distance_km
from psha._text import decode
from psha.formats._site_file import GROUND, read_sites
from psha.formats.openquake._nrml import read_model_tree, read_source_tree
from psha.formats.openquake._nrml_sources import Spacing, read_source_model
from psha.hazard import Bins, Calculation, Sites

_Value = TypeVar("_Value")

# The engine's speed-ups and bookkeeping.
_HARMLESS = {
    "description",
    "random_seed",
    "export_dir",
    "exports",
    "pointsource_distance",
    "ps_grid_spacing",
    "concurrent_tasks",
    "max_sites_disagg",
    "split_sources",
    "split_time",
    "max_weight",
    "min_weight",
    "tiling",
    "time_per_task",
    "outs_per_task",
    "max_blocks",
    "collapse_level",
    "cache_distances",
    "sampling_method",
    "mean",
    "mean_hazard_curves",
    "ses_seed",
    "coordinate_bin_width",
    "max_potential_paths",
}
_UNWRITTEN = {
    "quantiles",
    "quantile_hazard_curves",
    "individual_rlzs",
    "individual_curves",
    "max",
    "std",
    "disagg_by_src",
}
_DEFAULTS = {
    "number_of_logic_tree_samples": "0",
    "shift_hypo": "false",
    "num_rlzs_disagg": "0",
    "epsilon_star": "false",
    "minimum_magnitude": "0",
    "horiz_comp_to_geom_mean": "false",
}


DISAGGREGATION_COLUMNS = {"TRT": "trt", "Mag": "mag", "Dist": "dist", "Eps": "eps"}


@dataclass(frozen=True)
class Disaggregation:
    poes: list[float]
    bins: Bins
    outputs: list[str]


@dataclass(frozen=True)
class Job:
    calculations: list[tuple[Calculation, float]]
    """One for each source model, with its weight."""
    sites: Sites
    site_names: list[str] | None
    years: float
    poes: list[float]
    mean_of_rates: bool
    maps: bool
    spectra: bool
    disaggregation: Disaggregation | None


class _Settings:
    """A job's keys. Taking one removes it, so that what is left was not understood."""

    def __init__(self, path: Path) -> None:
        parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes="#")
        try:
            parser.read_string(decode(path.read_bytes()), path.name)
        except configparser.Error as error:
            raise InputError(" ".join(str(error).split())) from None
        self.left = {k: v for section in parser.values() for k, v in section.items() if v}
        self.folder = path.parent

    def take(self, key: str, parse: Callable[[str], _Value]) -> _Value | None:
        if key not in self.left:
            return None
        text = self.left.pop(key)
        try:
            return parse(text)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        except (ValueError, SyntaxError, TypeError, KeyError):
            raise InputError(f"{key} = {' '.join(text.split())[:80]} is not understood") from None

    def need(self, key: str, parse: Callable[[str], _Value]) -> _Value:
        if (value := self.take(key, parse)) is None:
            raise InputError(f"{key} is missing")
        return value

    def file(self, name: str) -> Path:
        require((self.folder / name).is_file(), f"there is no file {name}")
        return self.folder / name

    def refuse_the_rest(self) -> None:
        for key, value in self.left.items():
            if key in _UNWRITTEN and value.lower() != "false":
                warn(f"{key} is ignored: only the mean is written")
            known = key in _HARMLESS | _UNWRITTEN or _DEFAULTS.get(key) == value.lower()
            require(known, f"{key} = {value} could change the answer, and is not supported")


def read_job(path: Path, sites_file: Path | None = None) -> Job:
    with about(path.name):
        job = _Settings(path)
        mode = job.need("calculation_mode", str)
        require(
            mode in ("classical", "disaggregation"), f"calculation_mode = {mode} is not supported"
        )
        levels = job.need("intensity_measure_types_and_levels", _levels)
        options: dict[str, Any] = {
            "imts": list(levels),
            "levels_g": list(levels.values()),
            "truncation_sigma": job.need("truncation_level", float),
        }
        reach = job.need("maximum_distance", _distances)
        spacing = Spacing(
            *(
                job.take(key, float)
                for key in (
                    "width_of_mfd_bin",
                    "rupture_mesh_spacing",
                    "complex_fault_mesh_spacing",
                    "area_source_discretization",
                )
            )
        )
        single = job.take("source_model_file", job.file)
        source_tree = None if single else job.need("source_model_logic_tree_file", job.file)
        model_tree = job.need("gsim_logic_tree_file", job.file)
        sites, names = _sites(job, sites_file)
        years, poes = job.need("investigation_time", float), job.take("poes", _numbers) or []
        require(
            years > 0 and all(0 < poe < 1 for poe in poes),
            "investigation_time or poes is out of range",
        )
        rates, maps, spectra = (
            job.take(key, _truth) for key in ("use_rates", "hazard_maps", "uniform_hazard_spectra")
        )
        wanted = (
            _disaggregation(job, poes, options["truncation_sigma"])
            if mode == "disaggregation"
            else None
        )
        job.refuse_the_rest()
    calculations = []
    for files, weight in (
        read_source_tree(source_tree) if source_tree else [([single or path], 1.0)]
    ):
        sources = [source for file in files for source in read_source_model(file, spacing)]
        regions = {source.regime for source in sources}
        by_region = (
            dict.fromkeys(regions, reach["default"]) | reach if "default" in reach else reach
        )
        tree = read_model_tree(model_tree, regions)
        calculations.append(
            (
                Calculation(sources=sources, logic_tree=tree, max_distance_km=by_region, **options),
                weight,
            )
        )
    return Job(
        calculations,
        sites,
        names,
        years,
        poes,
        bool(rates),
        maps is not False,
        bool(spectra),
        wanted,
    )


def _disaggregation(job: _Settings, poes: list[float], truncation_sigma: float) -> Disaggregation:
    poes = job.take("poes_disagg", _numbers) or poes
    require(poes and all(0 < poe < 1 for poe in poes), "poes_disagg is missing or out of range")
    require(0 < truncation_sigma <= 6, "disaggregation needs a truncation_level above 0, up to 6")
    bins = Bins(
        mw=job.need("mag_bin_width", float),
        distance_km=job.need("distance_bin_width", float),
        depth_km=1000,
        epsilon=2 * truncation_sigma / max(job.take("num_epsilon_bins", int) or 1, 1),
    )
    outputs = job.take("disagg_outputs", lambda text: text.replace(",", " ").split())
    for output in outputs or ():
        known = set(output.split("_")) <= set(DISAGGREGATION_COLUMNS)
        require(known, f"disagg_outputs = {output} is not supported")
    return Disaggregation(poes, bins, outputs or ["TRT", "Mag", "Dist", "Mag_Dist", "Mag_Dist_Eps"])


def _sites(job: _Settings, replacement: Path | None) -> tuple[Sites, list[str] | None]:
    def in_file(name: str) -> list[dict[str, Any]]:
        return read_sites(job.file(name), in_job=True)

    def inline(text: str) -> list[dict[str, Any]]:
        return [dict(zip(("lon", "lat"), _numbers(pair), strict=True)) for pair in text.split(",")]

    model = job.take("site_model_file", in_file)
    listed = job.take("sites_csv", in_file) or job.take("sites", inline) or model
    if not (rows := read_sites(replacement, in_job=True) if replacement else listed):
        raise InputError("give sites, sites_csv or site_model_file; a region is not supported")
    lon, lat, *ground = _columns(rows)
    if model and rows is not model:
        known = _columns(model)
        nearest = [
            distance_km(x, y, known[0], known[1]).argmin() for x, y in zip(lon, lat, strict=True)
        ]
        if (gap_km := distance_km(lon, lat, *known[:2, nearest]).max()) > 5:
            warn(f"a site takes its Vs30 from a point of the site model {gap_km:.0f} km away")
        ground = known[2:, nearest]
    usual = (
        job.take("reference_vs30_value", float) or 0,
        bool(job.take("reference_backarc", _truth)),
        *(job.take(f"reference_depth_to_{v}km_per_sec", float) or np.nan for v in ("1pt0", "2pt5")),
        job.take("reference_vs30_type", str) == "measured",
    )
    own: Any = {
        n: np.where(np.isnan(v), u, v) for n, v, u in zip(GROUND, ground, usual, strict=True)
    }
    require(own["vs30"].all(), "reference_vs30_value is missing")
    names = [row.get("name") or "" for row in rows]
    return Sites(lon, lat, **own), names if any(names) else None


def _columns(rows: list[dict[str, Any]]) -> Any:
    return np.array([[row.get(key) for row in rows] for key in ("lon", "lat", *GROUND)], float)


def _levels(text: str) -> dict[str, Any]:
    def levels(node: ast.expr) -> Any:
        if isinstance(node, ast.Call):
            scale: Any = {"logscale": np.geomspace, "linscale": np.linspace}[ast.unparse(node.func)]
            return scale(*map(ast.literal_eval, node.args))
        return np.array(ast.literal_eval(node), float)

    table = ast.parse(text.strip(), mode="eval").body
    if not isinstance(table, ast.Dict):
        raise ValueError
    found = {
        str(ast.literal_eval(k or table)): levels(v)
        for k, v in zip(table.keys, table.values, strict=True)
    }
    require(len({len(each) for each in found.values()}) == 1, "every measure needs as many levels")
    return found


def _distances(text: str) -> dict[str, float]:
    value = ast.literal_eval(text.strip())
    by_region = value if isinstance(value, dict) else {"default": value}
    require(
        all(isinstance(km, int | float) for km in by_region.values()),
        "a distance that depends on magnitude is not supported",
    )
    return by_region


def _numbers(text: str) -> list[float]:
    return [float(word) for word in text.strip("[] ").replace(",", " ").split()]


def _truth(text: str) -> bool:
    return configparser.ConfigParser.BOOLEAN_STATES[text.lower()]
