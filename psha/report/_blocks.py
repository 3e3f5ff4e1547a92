"""What a section is made of, and what it is made from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from psha.gmpe import Model
from psha.report._language import Say
from psha.report._maps import Base
from psha.study._store import Store
from psha.study._study import Study

MOST_PANELS = 6
_MOST_ROWS = 60
_WORDS = {"regime", "change", "method", "action", "reason", "test", "detail", "basis"}


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    figure: Figure
    numbers: pd.DataFrame


@dataclass(frozen=True)
class Table:
    caption: str
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    left_out: int


Block = Plot | Table


@dataclass(frozen=True)
class Results:
    study: Study
    store: Store
    base: Base
    model: Callable[[str], Model]
    """Finds a ground-motion model by its name in the study."""

    @property
    def say(self) -> Say:
        return self.base.say

    def members(self, name: str) -> list[str]:
        """A fit with several backbones is several models."""
        fit = self.study.settings.fits.get(name)
        return list(fit.members(name)) if fit and fit.backbone else [name]

    def named(self, table: str) -> pd.DataFrame:
        """A table's rows at the named sites, with their names."""
        named = "SELECT site_id, name, vs30 FROM sites WHERE name NOTNULL"
        return self.store.table(f"(FROM {table} JOIN ({named}) USING (site_id))")

    def table(
        self, caption: str, rows: pd.DataFrame, headings: Mapping[str, str], of: str = ""
    ) -> Table:
        shown = rows[list(headings)].head(_MOST_ROWS).copy()
        for column in _WORDS & set(shown):
            shown[column] = shown[column].map(self.say, na_action="ignore")
        return Table(
            self.say(caption) + (of and f": {of}"),
            [self.say(heading) for heading in headings.values()],
            [pd.api.types.is_numeric_dtype(kind) for kind in shown.dtypes],
            [[_text(value) for value in row] for row in shown.itertuples(index=False)],
            len(rows) - len(shown),
        )


def nearest_475(rows: pd.DataFrame) -> float:
    return float(min(rows["return_period_yr"].unique(), key=lambda years: abs(years - 475)))


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return str(value)[:16]
    if isinstance(value, float):
        return f"{value:.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.3g}"
    return str(value)
