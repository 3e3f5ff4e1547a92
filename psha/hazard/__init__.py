"""Seismic sources, and the integrator that turns them into hazard."""

from psha.hazard._calculation import Calculation
from psha.hazard._curves import Branch, HazardCurves, lifetime_probability, return_period_yr
from psha.hazard._faults import ComplexFault, SimpleFault
from psha.hazard._magnitudes import (
    Characteristic,
    Incremental,
    TruncatedExponential,
    YoungsCoppersmith,
)
from psha.hazard._sites import Sites
from psha.hazard._sources import (
    AreaSource,
    GridSource,
    NodalPlane,
    PointSource,
    Rupture,
    RuptureList,
)

__all__ = [
    "AreaSource",
    "Branch",
    "Calculation",
    "Characteristic",
    "ComplexFault",
    "GridSource",
    "HazardCurves",
    "Incremental",
    "NodalPlane",
    "PointSource",
    "Rupture",
    "RuptureList",
    "SimpleFault",
    "Sites",
    "TruncatedExponential",
    "YoungsCoppersmith",
    "lifetime_probability",
    "return_period_yr",
]
