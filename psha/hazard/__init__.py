"""Seismic sources, and the integrator that turns them into hazard."""

from psha.hazard._calculation import Calculation
from psha.hazard._controlling import controlling_earthquakes
from psha.hazard._curves import Branch, HazardCurves, lifetime_probability, return_period_yr
from psha.hazard._design import DesignRule
from psha.hazard._disaggregation import Bins, disaggregate
from psha.hazard._faults import ComplexFault, SimpleFault
from psha.hazard._magnitudes import (
    Characteristic,
    Incremental,
    TruncatedExponential,
    YoungsCoppersmith,
)
from psha.hazard._simulation import Simulation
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
