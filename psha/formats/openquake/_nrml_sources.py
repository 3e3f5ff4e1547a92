"""Source models in OpenQuake's XML."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np

from psha._errors import InputError, require
from psha._geodesy import azimuth_deg, destination, distance_km
from psha.formats.openquake._nrml import Node, read_nrml
from psha.formats.openquake._nrml_magnitudes import read_magnitudes, read_many_magnitudes
from psha.hazard import (
    AreaSource,
    ComplexFault,
    GridSource,
    Incremental,
    NodalPlane,
    PointSource,
    SimpleFault,
)
from psha.hazard.integration._calculation import Source
from psha.hazard.sources._scaling import Scaling

_KINDS = {
    "pointSource",
    "multiPointSource",
    "areaSource",
    "simpleFaultSource",
    "complexFaultSource",
    "characteristicFaultSource",
}
_PARTS = {"magScaleRel", "ruptAspectRatio", "rake", "nodalPlaneDist", "hypoDepthDist", "surface"}
_INDEPENDENT = {
    "name",
    "id",
    "tectonicRegion",
    "src_interdep=indep",
    "rup_interdep=indep",
    "cluster=false",
}


@dataclass(frozen=True)
class Spacing:
    """What NRML leaves to the job."""

    bin_width: float | None
    mesh_km: float | None
    complex_mesh_km: float | None
    area_km: float | None


def read_source_model(path: Path, spacing: Spacing) -> list[Source]:
    sources: list[Source] = []
    for child in read_nrml(path)["sourceModel"]:
        grouped = child.tag == "sourceGroup"
        if grouped:
            child.allow(_INDEPENDENT)
        for node in child if grouped else [child]:
            if node.tag not in _KINDS:
                raise node.refuse(f"<{node.tag}>")
            node.allow(_INDEPENDENT)
            region = node.get("tectonicRegion", child.element.get("tectonicRegion"))
            try:
                sources += _sources(node, region, spacing)
            except InputError as error:
                where = "" if str(error).startswith(node.file) else f"{node.where}: "
                raise InputError(f"{where}{error} (source '{node.get('id', '')}')") from None
    return sources


def _sources(node: Node, region: str, spacing: Spacing) -> list[Source]:
    for part in node:
        if part.tag not in _PARTS and not part.tag.endswith(("Geometry", "MFD")):
            raise part.refuse(f"<{part.tag}>")
    mfd = next((part for part in node if part.tag.endswith("MFD")), None)
    if mfd is None:
        raise InputError("it has no magnitude distribution")
    binned = "truncGutenberg" in mfd.tag + mfd.get("kind", "")
    width = _given(spacing.bin_width, "width_of_mfd_bin") if binned else 0
    common: dict[str, Any] = {"name": node.get("id"), "regime": region}
    if node.tag == "characteristicFaultSource":
        common |= {"scaling": "PointMSR", "floating": False}
    elif (scaling := node["magScaleRel"].text) in get_args(Scaling):
        common |= {"scaling": scaling, "aspect_ratio": node["ruptAspectRatio"].number()}
    else:
        raise node["magScaleRel"].refuse(f"the scaling relation {scaling}")
    if node.tag == "multiPointSource":
        points = _points(node["posList"], 2)
        return list(
            _grids(points, read_many_magnitudes(mfd, len(points), width), common | _layer(node))
        )
    common["magnitudes"] = read_magnitudes(mfd, width)
    if node.tag == "pointSource":
        lon, lat = _points(node["pos"], 2)[0]
        return [PointSource(lon=lon, lat=lat, **common, **_layer(node))]
    if node.tag == "areaSource":
        if node.all("interior"):
            raise node["interior"].refuse("a polygon with a hole")
        own = node["areaGeometry"].get("discretization", "")
        km = node["areaGeometry"].number("discretization") if own else spacing.area_km
        polygon = _along_great_circles(_points(node["posList"], 2))
        return [
            AreaSource(
                polygon=polygon,
                spacing_km=_given(km, "area_source_discretization"),
                **common,
                **_layer(node),
            )
        ]
    return [_fault(node, spacing, common | {"rake_deg": node["rake"].number()})]


def _fault(node: Node, spacing: Spacing, common: dict[str, Any]) -> Source:
    if node.all("complexFaultGeometry"):
        mesh_km = _given(spacing.complex_mesh_km or spacing.mesh_km, "complex_fault_mesh_spacing")
        edges = [node["faultTopEdge"], *node.all("intermediateEdge"), node["faultBottomEdge"]]
        return ComplexFault(
            edges=tuple(_points(edge, 3) for edge in edges), mesh_km=mesh_km, **common
        )
    if not node.all("simpleFaultGeometry"):
        raise node.refuse("a surface other than a simple or complex fault's")
    return SimpleFault(
        trace=_points(node["posList"], 2),
        dip_deg=node["dip"].number(),
        top_km=node["upperSeismoDepth"].number(),
        bottom_km=node["lowerSeismoDepth"].number(),
        mesh_km=_given(spacing.mesh_km, "rupture_mesh_spacing"),
        **common,
    )


def _layer(node: Node) -> dict[str, Any]:
    planes = (
        NodalPlane(
            strike_deg=p.number("strike"),
            dip_deg=p.number("dip"),
            rake_deg=p.number("rake"),
            weight=p.number("probability"),
        )
        for p in node["nodalPlaneDist"]
    )
    for depth in node["hypoDepthDist"]:
        depth.allow({"depth", "probability"})
    return {
        "planes": tuple(planes),
        "depths_km": tuple(depth.number("depth") for depth in node["hypoDepthDist"]),
        "depth_weights": tuple(depth.number("probability") for depth in node["hypoDepthDist"]),
        "top_km": node["upperSeismoDepth"].number(),
        "bottom_km": node["lowerSeismoDepth"].number(),
    }


def _grids(
    points: tuple[Any, ...], magnitudes: list[Incremental], common: dict[str, Any]
) -> Iterator[GridSource]:
    """One grid for the points whose distributions differ only by a factor."""
    alike = defaultdict(list)
    for point, each in zip(points, magnitudes, strict=True):
        if total := sum(each.annual_rates):
            shape = np.log(np.maximum(np.array(each.annual_rates) / total, 1e-300)).round(4)
            alike[each.mw, *shape].append((point, total, each.annual_rates))
    for (mw, *_), members in alike.items():
        places, totals, rates = zip(*members, strict=True)
        summed = Incremental(mw=mw, annual_rates=tuple(np.sum(rates, axis=0).tolist()))
        yield GridSource(
            points=places,
            shares=tuple((np.array(totals) / sum(totals)).tolist()),
            magnitudes=summed,
            **common,
        )


def _along_great_circles(corners: tuple[Any, ...]) -> tuple[Any, ...]:
    points: list[Any] = []
    for (lon, lat), (to_lon, to_lat) in zip(corners, (*corners[1:], corners[0]), strict=True):
        length_km = float(distance_km(lon, lat, to_lon, to_lat))
        steps = np.linspace(0, length_km, int(length_km / 100) + 1, endpoint=False)[1:]
        points += [
            (lon, lat),
            *np.transpose(
                destination(lon, lat, azimuth_deg(lon, lat, to_lon, to_lat), steps)
            ).tolist(),
        ]
    return tuple(map(tuple, points))


def _points(node: Node, size: int) -> tuple[Any, ...]:
    values = node.numbers()
    require(len(values) % size == 0, f"{node.where}: each point needs {size} numbers")
    return tuple(tuple(values[i : i + size]) for i in range(0, len(values), size))


def _given(value: float | None, setting: str) -> float:
    if not value:
        raise InputError(f"the job must set {setting}")
    return value
