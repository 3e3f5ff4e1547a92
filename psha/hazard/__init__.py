"""Seismic hazard: sources, the integrator, and what is made from its curves."""

from typing import TYPE_CHECKING

from psha._lazy import on_demand
from psha.hazard._curves import Branch, HazardCurves, lifetime_probability, return_period_yr
from psha.hazard._design import DesignRule
from psha.hazard._sites import Sites
from psha.hazard.integration._calculation import Calculation
from psha.hazard.sources._faults import ComplexFault, SimpleFault
from psha.hazard.sources._magnitudes import (
    Characteristic,
    Incremental,
    TruncatedExponential,
    YoungsCoppersmith,
)
from psha.hazard.sources._rectangles import (
    AreaSource,
    GridSource,
    NodalPlane,
    PointSource,
    Rupture,
    RuptureList,
)

if TYPE_CHECKING:
    from psha.hazard._controlling import controlling_earthquakes
    from psha.hazard._disaggregation import Bins, disaggregate
    from psha.hazard._simulation import Simulation

__all__ = [
    "AreaSource",
    "Bins",
    "Branch",
    "Calculation",
    "Characteristic",
    "ComplexFault",
    "DesignRule",
    "GridSource",
    "HazardCurves",
    "Incremental",
    "NodalPlane",
    "PointSource",
    "Rupture",
    "RuptureList",
    "SimpleFault",
    "Simulation",
    "Sites",
    "TruncatedExponential",
    "YoungsCoppersmith",
    "controlling_earthquakes",
    "disaggregate",
    "lifetime_probability",
    "return_period_yr",
]
# These need pandas, which curves do not.
__getattr__ = on_demand(
    __name__,
    {
        "Bins": "._disaggregation",
        "disaggregate": "._disaggregation",
        "Simulation": "._simulation",
        "controlling_earthquakes": "._controlling",
    },
)
