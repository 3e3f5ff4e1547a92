"""Abrahamson, Gregor and Addo (2016), known as BC Hydro: subduction zones, central branch."""

from types import SimpleNamespace

import numpy as np

from psha._types import Array
from psha.gmpe._coefficients import PGA, coefficients
from psha.gmpe._model import GroundMotion, Scenarios, from_ln_g, interface_and_slab


def _before_site(s: Scenarios, periods_s: Array, slab: bool) -> Array:
    c, r = coefficients("abrahamson2015", periods_s), s.distance_km
    if slab:
        shift = -0.3
        own = c.theta10 + c.theta11 * (np.minimum(s.depth_km, 120) - 60)
        backarc = c.theta7 + c.theta8 * np.log(np.maximum(r, 85) / 40)
    else:
        shift, own = coefficients("abrahamson2015_dc1_interface", periods_s).dc1, 0
        backarc = c.theta15 + c.theta16 * np.log(np.maximum(r, 100) / 40)
    size = c.theta1 + 0.9 * np.minimum(s.mw - 7.8, shift) + c.theta13 * (10 - s.mw) ** 2
    spreading = (c.theta2 + slab * c.theta14 + 0.1 * (s.mw - 7.8)) * np.log(
        r + 10 * np.exp(0.4 * (s.mw - 6))
    )
    return np.asarray(size + spreading + c.theta6 * r + own + s.backarc * backarc)


def _linear_site(vs30: Array, c: SimpleNamespace) -> Array:
    return np.asarray((c.theta12 + 1.18 * c.b) * np.log(np.minimum(vs30, 1000) / c.vlin))


def _equation(s: Scenarios, periods_s: Array, slab: bool) -> GroundMotion:
    c = coefficients("abrahamson2015", periods_s)
    rock = _linear_site(np.array(1000), coefficients("abrahamson2015", PGA))
    pga = np.exp(_before_site(s, PGA, slab) + rock)
    v = np.minimum(s.vs30, 1000) / c.vlin
    nonlinear = c.theta12 * np.log(v) + c.b * np.log((pga + 1.88 * v**1.18) / (pga + 1.88))
    site = np.where(s.vs30 >= c.vlin, _linear_site(s.vs30, c), nonlinear)
    return from_ln_g(_before_site(s, periods_s, slab) + site, c.sigma, c.tau, c.phi)


MODELS = interface_and_slab(
    "AbrahamsonEtAl2015",
    _equation,
    reference="Abrahamson and others (2016), Earthq. Spectra 32, 23-44",
    distance="rrup",
    component="geometric_mean",
    unit="g",
    needs=("vs30", "backarc"),
    mw_range=(6, 9),
    distance_range_km=(0, 300),
    vs30_breaks=lambda periods_s: (1000, *coefficients("abrahamson2015", periods_s).vlin),
    in_slab={"distance": "rhypo", "needs": ("depth_km", "vs30", "backarc"), "mw_range": (5, 7.9)},
)
