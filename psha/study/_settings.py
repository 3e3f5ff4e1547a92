"""What study.toml may say. docs/settings.md describes every key."""

import math
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
    TypeAdapter,
    model_validator,
)

from psha._errors import require, unknown
from psha._imt import imt_of, period_of
from psha._types import REGIMES, Component, DateOrder, Distance, Method, Regime, Resampling
from psha._validation import read_toml


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    require(limits[0] < limits[1], "give the lower limit first")
    return limits


def _folder_name(name: str) -> str:
    require(
        name.strip(".") and not set(name) & set(":/\\"), "a catalogue's name cannot hold : / or \\"
    )
    return name


Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Limits = Annotated[tuple[float, float], AfterValidator(_rising)]
Imt = Annotated[str, AfterValidator(lambda name: imt_of(period_of(name)))]
Imts = Annotated[
    tuple[Imt, ...],
    BeforeValidator(_listed),
    AfterValidator(lambda imts: tuple(dict.fromkeys(imts))),
    Field(min_length=1),
]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Catalogue(Section):
    files: Names
    timezone: str | None = None
    date_order: DateOrder | None = None
    columns: dict[str, int | str | tuple[str, ...]] | tuple[str, ...] = ()
    magnitude_scale: str | None = None
    west_positive: bool | None = None
    centroids: bool = False
    default_depths_km: tuple[float, ...] = (0, 10, 15, 33, 35)
    fdsn: Annotated[str, Field(pattern="^https?://")] | None = None
    fdsn_start: date = date(1900, 1, 1)
    fdsn_min_magnitude: float | None = None
    fdsn_lookback_days: PositiveFloat | None = None


class Region(Section):
    lon: Limits = (-180, 180)
    lat: Limits = (-90, 90)

    @property
    def is_set(self) -> bool:
        return bool(self.model_fields_set)


class Merge(Section):
    origin_priority: Names = ()
    match_ids: bool = True
    repeats: bool = True
    window_scale: PositiveFloat = 1.0


class Rule(Section):
    scale: str
    name: str | None = None
    agency: Names = ()
    polynomial: tuple[float, ...] = (0, 1)
    range: Limits | None = None
    sigma: float | None = Field(default=None, ge=0)
    fit: Literal["linear", "bilinear", "proxy"] | None = None
    fit_from_mw: float | None = None
    variance_ratio: PositiveFloat = 1.0

    @model_validator(mode="after")
    def _is_given_or_fitted(self) -> Self:
        given = "polynomial" in self.model_fields_set
        require(not (self.fit and given), "give `polynomial` or `fit`, not both")
        require(
            self.fit or (self.range and self.sigma is not None),
            "a rule needs a `range` and a `sigma`",
        )
        require(
            self.fit or given or self.scale.lower().startswith("mw"),
            "a rule needs `polynomial` or `fit`",
        )
        return self


class Homogenise(Section):
    rules: Annotated[tuple[str | Rule, ...], BeforeValidator(_listed), Field(min_length=1)] = (
        "marn-2021",
    )
    priority: Names = ()
    aliases: dict[str, str] = {}


class Slab(Section):
    trench: str | None = None
    grid: str | None = None

    @model_validator(mode="after")
    def _is_fitted_or_given(self) -> Self:
        require(
            bool(self.trench) != bool(self.grid), "give `trench` to fit the slab, or a Slab2 `grid`"
        )
        return self


class Zones(Section):
    file: str


class Decluster(Section):
    window: Literal["uhrhammer", "gk74", "gruenthal"] = "uhrhammer"
    within: Literal["regime", "all"] = "regime"
    foreshock_fraction: float = Field(default=1.0, ge=0, le=1)


Pairs = Annotated[tuple[tuple[float, float], ...], Field(min_length=1)]


class ZoneRecurrence(Section):
    completeness: (
        Annotated[tuple[tuple[int, float], ...], Field(min_length=1)]
        | Literal["stepp", "maximum-curvature", "b-stability"]
    ) = "stepp"
    method: Literal["bayesian", "weichert", "aki-utsu"] = "bayesian"
    use_catalogue: bool = True
    b_value: PositiveFloat = 1.0
    b_value_cv: float = Field(default=0.2, ge=0.005, le=1)
    annual_rate: PositiveFloat | None = None
    annual_rate_cv: float = Field(default=0.5, ge=0.001)
    mw_min: float | None = None
    mw_max: float | Pairs | None = None
    mw_max_sigma: float = Field(default=0.0, ge=0)
    slip_mm_yr: PositiveFloat | None = None


class Recurrence(ZoneRecurrence):
    end: date | None = None
    magnitude_errors: Literal["measured", "all", "none"] = "measured"
    zones: dict[str, ZoneRecurrence] = {}

    def of(self, zone: str) -> ZoneRecurrence:
        """A zone's own settings, over those for all zones."""
        own = self.zones.get(zone, ZoneRecurrence())
        return self.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})


class RecordTable(Section):
    events: str | None = None
    stations: str | None = None
    columns: dict[str, str] = {}
    magnitude_scale: str | None = None
    keep: Names = ()


class Flatfile(RecordTable):
    files: Names
    unit: str | None = None
    component: Component | None = None


class Reading(Section):
    unit: str | None = None
    dt_s: PositiveFloat | None = None
    counts_per_m_s2: PositiveFloat | None = None
    corrected: bool | None = None
    channels: dict[str, Literal["h1", "h2", "vertical", "skip"]] = {}


class Accelerograms(RecordTable):
    files: Names = ("accelerograms",)
    metadata: str | None = None
    reading: dict[str, Reading] = {}
    periods_s: tuple[Annotated[float, Field(ge=0.001, le=100)], ...] = (
        0.05,
        0.075,
        0.1,
        0.15,
        0.2,
        0.25,
        0.3,
        0.4,
        0.5,
        0.75,
        1,
        1.5,
        2,
        3,
        4,
        5,
    )
    dampings: tuple[Annotated[float, Field(ge=0, lt=1)], ...] = (0.05,)
    highpass_hz: PositiveFloat | None = None
    lowpass_hz: PositiveFloat | None = None
    resampling: Resampling = "agency"


class Prior(Section):
    mean: dict[str, float]
    deviation: dict[str, PositiveFloat]
    sigma: PositiveFloat
    sigma_records: PositiveFloat = math.inf


class Selection(Section):
    imts: Imts = ("PGA",)
    datasets: Names = ()
    regimes: Annotated[tuple[Regime, ...], BeforeValidator(_listed)] = ()
    exclude_housing: Names = ()
    mw: Limits | None = None
    distance_km: Limits | None = None
    min_g: float = 0.0
    min_records_per_event: int = 1
    assume: dict[str, float] = {}


class Fit(Selection):
    form: str | None = None
    formula: str = ""
    model: str | None = None
    refit: Names = ()
    terms: Names = ()
    where: dict[str, str] = {}
    parameters: dict[str, float] = {}
    logarithm: Literal["log10", "ln"] = "log10"
    unit: Literal["g", "cm/s2", "m/s2"] | None = None
    distance: Distance | None = None
    method: Method = "one-stage"
    component: Component | None = None
    magnitude: Literal["mw", "reported"] = "mw"
    missing_horizontal: Literal["drop", "zero"] = "drop"
    fixed: dict[str, float] = {}
    bounds: dict[str, Limits] = {}
    search: dict[str, Limits] = {}
    prior: Prior | None = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        require(
            sum(map(bool, (self.form, self.formula, self.model))) == 1,
            "give one of `form`, `formula` and `model`",
        )
        require(bool(self.model) == bool(self.refit), "`model` and `refit` go together")
        own = {"terms", "where", "parameters", "logarithm", "unit"} & self.model_fields_set
        require(self.formula or not own, f"only a `formula` takes {', '.join(sorted(own))}")
        require(not (self.model and self.distance), "a published `model` has its own distance")
        return self


class Ranking(Selection):
    models: Names = ()
    top: int = Field(default=3, ge=1)


class Law(Section):
    form: str | None = None
    coefficients: dict[Imt, dict[str, float]] = {}
    table: str | None = None
    saved: str | None = None
    distance: Distance | None = None
    component: Component | Literal["unstated"] = "unstated"
    mw_range: Limits | None = None
    distance_range_km: Limits | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        kinds = (self.form and self.coefficients, self.table, self.saved)
        require(
            sum(map(bool, kinds)) == 1, "give `form` and `coefficients`, or `table`, or `saved`"
        )
        require(not self.table or self.distance, "say which `distance` the table has")
        return self


class SourceModel(Section):
    files: Names = ()
    mesh_km: PositiveFloat = 2.0
    complex_mesh_km: PositiveFloat = 10.0
    method: Literal["uniform", "smoothed"] = "uniform"
    spacing_deg: PositiveFloat = 0.1
    smoothing_km: PositiveFloat = 20.0
    smoothing_from_mw: float = 4.5
    uniform_share: float = Field(default=0.2, ge=0, le=1)
    faults: str | None = None
    fault_rates: str | None = None
    fault_mw_min: float = 6.5
    fault_distance_km: PositiveFloat = 10.0
    fault_bottom_km: PositiveFloat = 13.0
    mw_min: float = Field(default=5.0, ge=3)
    spacing_km: PositiveFloat = 5.0


class Sites(Section):
    vs30: PositiveFloat = 760.0
    backarc: bool = False
    named: dict[str, tuple[float, float] | tuple[float, float, float]] = {}
    file: str | None = None
    grid_outline: str | None = None
    grid_spacing_km: PositiveFloat = 5.0


class Levels(Section):
    min: PositiveFloat = 0.005
    max: PositiveFloat = 10.0
    count: int = Field(default=25, ge=2, le=1000)


def _weighted(models: Any) -> Any:
    return {models: 1.0} if isinstance(models, str) else models


def _for_every_regime(models: Any) -> Any:
    return dict.fromkeys(REGIMES, models) if isinstance(models, str) else models


class Extrapolation(Section):
    beyond_s: PositiveFloat
    exponent: PositiveFloat


def _summed(sources: Any) -> Any:
    return sources if isinstance(sources, dict) else dict.fromkeys(_listed(sources), 1.0)


class Calculation(Section):
    sources: Annotated[dict[str, PositiveFloat], BeforeValidator(_summed), Field(min_length=1)]
    models: Annotated[
        dict[Regime, Annotated[dict[str, float], BeforeValidator(_weighted)]],
        BeforeValidator(_for_every_regime),
    ]
    imts: Imts = ("PGA",)
    levels_g: Levels | tuple[PositiveFloat, ...] = Levels()
    return_periods_yr: tuple[PositiveFloat, ...] = (17, 37, 73, 174, 225, 475, 975, 2475)
    truncation_sigma: float = Field(default=3.0, ge=0)
    truncated_tails: Literal["both", "upper"] = "both"
    sigma: float | None = Field(default=None, ge=0)
    max_distance_km: PositiveFloat = 300.0
    by_source: Literal["named", "all"] = "named"
    extrapolate: dict[str, Extrapolation] = {}
    samples: int = Field(default=1000, ge=0, le=100_000)
    fractiles: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = (0.05, 0.16, 0.5, 0.84, 0.95)

    @property
    def alternative_sources(self) -> bool:
        """Weighted source models are alternatives. Listed ones are added up."""
        return set(self.sources.values()) != {1}

    @model_validator(mode="after")
    def _weights_are_whole(self) -> Self:
        require(
            not self.alternative_sources or abs(sum(self.sources.values()) - 1) < 1e-9,
            "the weights of `sources` must add up to 1",
        )
        return self


class Settings(Section):
    title: str = "Seismic hazard study"
    catalogues: dict[Annotated[str, AfterValidator(_folder_name)], Catalogue] = {}
    region: Region = Region()
    merge: Merge = Merge()
    homogenise: Homogenise = Homogenise()
    slab: Slab | None = None
    zones: Zones | None = None
    decluster: Decluster = Decluster()
    recurrence: Recurrence | None = None
    accelerograms: Accelerograms | None = None
    flatfiles: dict[str, Flatfile] = {}
    fits: dict[str, Fit] = {}
    ranking: Ranking | None = None
    laws: dict[str, Law] = {}
    sources: dict[str, SourceModel] = {}
    sites: Sites = Sites()
    calculations: dict[str, Calculation] = {}
    borders: str | None = None

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        require(
            self.catalogues or self.flatfiles or self.accelerograms or self.sources,
            "there is nothing to do: add [catalogues.NAME], [flatfiles.NAME] or [sources.NAME]",
        )
        require(
            not self.recurrence or self.zones,
            "[recurrence] needs [zones]",
        )
        require(
            not (self.fits or self.ranking) or self.flatfiles or self.accelerograms,
            "fitting and ranking need [flatfiles] or [accelerograms]",
        )
        require(not set(self.laws) & set(self.fits), "a law and a fit have the same name")
        for name, model in self.sources.items():
            require(
                model.files or self.recurrence, f"[sources.{name}] needs `files`, or [recurrence]"
            )
            require(
                not model.faults or model.method == "smoothed",
                f"[sources.{name}]: `faults` needs the method 'smoothed'",
            )
        for name in (n for calculation in self.calculations.values() for n in calculation.sources):
            if name not in self.sources:
                raise unknown("source model", name, self.sources)
        for name in (*self.merge.origin_priority, *self.homogenise.priority):
            if name not in self.catalogues:
                raise unknown("catalogue", name, self.catalogues)
        return self

    def ranked(self, first: tuple[str, ...]) -> list[str]:
        """The catalogues: these, then the others in their order."""
        return list(dict.fromkeys([*first, *self.catalogues]))


def law_files(settings: Settings) -> list[str | None]:
    return [law.table or law.saved for law in settings.laws.values()]


def catalogue_files(name: str, catalogue: Catalogue) -> tuple[str, ...]:
    """Its own patterns, and the folder that refresh downloads into."""
    return (*catalogue.files, f"downloads/{name}")


def load_settings(path: Path) -> Settings:
    return read_toml(path, TypeAdapter(Settings))
