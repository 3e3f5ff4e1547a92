"""Names that the whole library shares."""

from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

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

G_CM_S2 = 980.665
