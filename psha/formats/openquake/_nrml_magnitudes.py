"""OpenQuake's magnitude-frequency distributions, binned as the engine bins them."""

import math

import numpy as np

from psha._errors import require
from psha.formats.openquake._nrml import Node
from psha.hazard import Incremental


def read_magnitudes(node: Node, bin_width: float) -> Incremental:
    if node.tag == "truncGutenbergRichterMFD":
        a, b, low, high = map(node.number, ("aValue", "bValue", "minMag", "maxMag"))
        return _gutenberg_richter(a, b, low, high, bin_width)
    if node.tag == "incrementalMFD":
        return _evenly(node.number("minMag"), node.number("binWidth"), node["occurRates"].numbers())
    if node.tag == "arbitraryMFD":
        return _listed(node["magnitudes"].numbers(), node["occurRates"].numbers())
    if node.tag == "YoungsCoppersmithMFD":
        names = ("minMag", "bValue", "binWidth", "characteristicMag", "characteristicRate")
        node.allow(names)
        return _youngs_coppersmith(*map(node.number, names))
    raise node.refuse(f"<{node.tag}>")


def read_many_magnitudes(node: Node, points: int, bin_width: float) -> list[Incremental]:
    """A <multiMFD>: one distribution for each point."""

    def each(tag: str) -> list[float]:
        values = node[tag].numbers()
        require(len(values) in (1, points), f"<{tag}> needs 1 value or {points}")
        return values * (points // len(values))

    def split(tag: str) -> list[list[float]]:
        values, ends = node[tag].numbers(), np.cumsum(each("lengths"), dtype=int)
        require(ends[-1] == len(values), f"<{tag}> does not have as many values as <lengths> says")
        return [part.tolist() for part in np.split(np.array(values), ends[:-1])]

    kind = node.get("kind")
    if kind == "truncGutenbergRichterMFD":
        rows = zip(*map(each, ("a_val", "b_val", "min_mag", "max_mag")), strict=True)
        return [_gutenberg_richter(a, b, low, high, bin_width) for a, b, low, high in rows]
    if kind == "incrementalMFD":
        return list(map(_evenly, each("min_mag"), each("bin_width"), split("occurRates")))
    if kind == "arbitraryMFD":
        return list(map(_listed, split("magnitudes"), split("occurRates")))
    raise node.refuse(f'<multiMFD kind="{kind}">')


def _gutenberg_richter(a: float, b: float, low: float, high: float, width: float) -> Incremental:
    require(b > 0 and 0 <= low < high <= 10, "bValue must be positive, and minMag below maxMag")
    edges = width * np.arange(round(low / width), round(high / width) + 1)
    return _evenly(edges[0] + width / 2, width, (-np.diff(10 ** (a - b * edges))).tolist())


def _youngs_coppersmith(
    low: float, b: float, width: float, peak: float, rate: float
) -> Incremental:
    require(min(b, width, rate) > 0, "bValue, binWidth and characteristicRate must be positive")
    edges = width * np.arange(round(low / width), round((peak + 0.25) / width) + 1)
    density = rate / 0.5
    exponential = -np.diff(density / (b * math.log(10)) * 10 ** (-b * (edges - (peak - 1.25))))
    centres = edges[:-1] + width / 2
    return _listed(
        centres.tolist(), np.where(centres < peak - 0.25, exponential, density * width).tolist()
    )


def _evenly(first: float, width: float, rates: list[float]) -> Incremental:
    return _listed([first + i * width for i in range(len(rates))], rates)


def _listed(mw: list[float], rates: list[float]) -> Incremental:
    return Incremental(mw=tuple(mw), annual_rates=tuple(rates))
