"""Names that the whole library shares."""

import re
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from psha._errors import unknown

if TYPE_CHECKING:
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[Any]"
Numbers: TypeAlias = "Array | float"

Regime = Literal["crust", "interface", "inslab", "outer_rise"]
REGIMES: tuple[Regime, ...] = get_args(Regime)

Distance = Literal["rrup", "rjb", "rhypo", "repi"]
DISTANCES: tuple[Distance, ...] = get_args(Distance)

Component = Literal["geometric_mean", "larger", "vector_sum", "quadratic_mean", "rotd50", "rotd100"]

DateOrder = Literal["dmy", "mdy", "ymd", "dmy-else-mdy", "mdy-else-dmy"]

Method = Literal[
    "one-stage",
    "two-stage",
    "two-stage-weighted",
    "event-ml",
    "event-reml",
    "crossed-ml",
    "crossed-reml",
    "bayesian",
]

Resampling = Literal["agency", "band-limited"]

OVERRIDES = ("overrides.csv", "overrides.xlsx")

NOTICE = "This is an independent model: not MARN's, and not a code value."

G_CM_S2 = 980.665
G_M_S2 = 9.80665


_METRES_PER_S2 = {
    "g": G_M_S2,
    "g/10": G_M_S2 / 10,
    "m/s2": 1,
    "cm/s2": 0.01,
    "mm/s2": 1e-3,
    "nm/s2": 1e-9,
}


def acceleration_unit(spelling: str) -> str:
    """Our spelling of a unit of acceleration."""
    text = re.sub(r"/s(ec)?(\^?2|\*\*2|²|/s(ec)?)$", "/s2", spelling.strip().lower())
    text = re.sub("^gals?$", "cm/s2", text)
    if text not in _METRES_PER_S2:
        raise unknown("unit of acceleration", spelling, [*_METRES_PER_S2, "gal"])
    return text


def metres_per_s2(unit: str) -> float:
    """One of this unit of acceleration, however it is spelt, in m/s2."""
    return _METRES_PER_S2[acceleration_unit(unit)]
