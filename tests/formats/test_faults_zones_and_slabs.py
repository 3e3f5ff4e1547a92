"""Faults, zones and slabs as GIS programs and public databases give them."""

import itertools
import json
import math
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from rasterio.transform import xy
from rasterio.warp import transform

from helpers import psha, write_study
from psha import InputError, StudyWarning
from psha.formats.fault_traces import read_faults
from psha.formats.layers import read_trenches, read_zones
from psha.formats.slab_grid import read_slab_grid
from psha.formats.vs30_map import vs30_at
from psha.hazard import Incremental
from psha.hazard.sources.interface import interface_fault
from psha.hazard.sources.slipping_faults import slipping_fault
from psha.pipelines.steps.hazard.sites import site_places
from psha.report.maps import BaseMap
from psha.study import query
from psha.study.study import Study
from psha.tectonics.slab import with_attitude
from psha.tectonics.zones import Zone
from small_studies import ZONE, ZONES, layer

SLIPPING = {"name": "F", "slip_mm_yr": 2, "dip_deg": 60, "rake_deg": -90, "mw_max": 6.6}
LINE = [[-0.4, 0], [0.4, 0]]
SQUARE = json.loads(ZONES)["features"][0]["geometry"]["coordinates"]
FAULT_STUDY = """
    zones.file = "zones.geojson"
    recurrence = { use_catalogue = false, mw_min = 5, annual_rate = 2 }
    sources.m = { method = "smoothed", faults = "f.geojson", spacing_deg = 0.5 }
"""


def faults_of(folder, *features, kind="LineString", rates=None):
    (folder / "f.geojson").write_text(layer(kind, *features))
    (folder / "rates.csv").write_text(rates or "")
    return read_faults(folder / "f.geojson", rates and folder / "rates.csv")


def sources_of(folder, parts, **facts):
    faults = faults_of(folder, (SLIPPING | facts, parts), kind="MultiLineString")
    return [slipping_fault(fault, 1.0, 6.0, 13, 2) for fault in faults]


def equivalent_degrees(folder, sources):
    """Return the length of one straight fault with the same rate, which is proportional to the moment."""
    [one_degree] = sources_of(folder, [[[0, 0], [1, 0]]])
    return sum(s.magnitudes.annual_rate for s in sources) / one_degree.magnitudes.annual_rate


@pytest.mark.parametrize("gap", [0, 0.0005])
def test_parts_that_meet_are_joined_in_any_order_and_direction(tmp_path, gap):
    parts = [[[0, 0], [0.2, 0]], [[0.2 + gap, 0], [0.7, 0]], [[0.7, 0], [1, 0]]]
    for order in itertools.permutations(parts):
        for steps in ((1, 1, 1), (1, -1, 1), (-1, 1, -1)):
            drawn = [part[::step] for part, step in zip(order, steps, strict=True)]
            [source] = sources_of(tmp_path, drawn)
            longest_runs_east = parts[1] in drawn
            assert source.trace == ((0, 0), (1, 0))[:: 1 if longest_runs_east else -1]


@pytest.mark.parametrize(
    ("parts", "count", "degrees"),
    [
        ([[[0, 0], [0.5, 0]], [[1, 0.02], [0.52, 0.02]]], 1, 0.98),  # A step of 3 km.
        ([[[0, 0], [0.6, 0]], [[1.3, 0], [0.9, 0]]], 2, 1.0),  # A gap of 33 km.
        ([[[0, 0], [1, 0]], [[0.9, 0.03], [0.4, 0.03]]], 2, 1.0),  # A strand beside the fault.
        ([[[0, 0], [1, 0]], [[1, 0], [0, 0]]], 1, 1.0),  # One line, drawn twice.
        ([[[179.4, 0], [180, 0]], [[-180, 0], [-179.6, 0]]], 1, 1.0),
    ],
)
def test_separate_parts_keep_the_moment_and_the_side(tmp_path, parts, count, degrees):
    for facts, runs_east in (({}, True), ({"dip_dir": "N"}, False)):
        sources = sources_of(tmp_path, parts, **facts)
        assert len({source.name for source in sources}) == count
        assert equivalent_degrees(tmp_path, sources) == pytest.approx(degrees, rel=0.005)
        for source in sources:
            assert ((source.trace[-1][0] - source.trace[0][0]) % 360 < 180) == runs_east


def test_gems_other_spellings(tmp_path):
    facts = {"dip_dir": "N, NW", "net_slip_rate": "(NA,NA,NA)", "lower_seis_depth": "(0,,)"}
    [fault] = faults_of(tmp_path, (facts, LINE))
    assert fault.dip_azimuth_deg == 337.5
    assert math.isnan(fault.slip_mm_yr)
    assert math.isnan(fault.bottom_km)
    with pytest.raises(InputError, match="no direction"):
        faults_of(tmp_path, ({"dip_dir": "N, S"}, LINE))


def test_a_short_part_does_not_take_the_faults_magnitude(tmp_path):
    main, short = sources_of(tmp_path, [[[0, 0], [1, 0]], [[1.5, 0], [1.7, 0]]], mw_max=7.5)
    assert main.magnitudes.mw_max == 7.5
    assert short.magnitudes.mw_max < 7


def test_blank_and_shared_ids(tmp_path):
    features = [({"id": key, "slip_mm_yr": n + 1}, [[0, n], [1, n]]) for n, key in enumerate([2, None, None, 7, 7])]  # fmt: skip
    faults = faults_of(tmp_path, *features, rates="id,slip_mm_yr,source\n3,9,a")
    assert [(fault.name, fault.slip_mm_yr) for fault in faults] == [
        ("fault (2)", 1),
        ("fault (#2)", 2),
        ("fault (3)", 9),
        ("fault (7), feature 4", 4),
        ("fault (7), feature 5", 5),
    ]
    with pytest.raises(InputError, match="several faults have the id 7"):
        faults_of(tmp_path, *features, rates="id,slip_mm_yr,source\n7,9,a")


def test_features_alike_in_all_but_their_line_are_one_fault(tmp_path):
    halves = [(SLIPPING | {"id": 1}, [[x, 0], [x + 0.5, 0]]) for x in (0, 0.5)]
    [fault] = faults_of(tmp_path, *halves)
    assert fault.trace.length == 1
    with pytest.raises(InputError, match="that id and that trace"):
        faults_of(tmp_path, ({"id": 1, "slip_mm_yr": 1}, LINE), ({"id": 1, "slip_mm_yr": 2}, LINE))


@pytest.mark.parametrize(
    ("facts", "slip_mm_yr"),
    [
        ({"slip_type": "Subduction_Thrust"}, math.nan),
        ({"slip_type": "Spreading_Ridge"}, math.nan),
        ({"slip_type": "Dextral_Transform"}, math.nan),
        ({"slip_type": "Dextral", "catalog_name": "Bird 2003"}, math.nan),
        ({"slip_type": "Reverse", "name": "North Caribbean Megathrust"}, math.nan),
        ({"slip_type": "Subducción", "tasa_mm": 75}, math.nan),
        ({"slip_type": "Transformante sinestral", "tasa_mm": 16}, 16),
        ({"slip_type": "Reverse", "name": "Oak Ridge"}, 20),
    ],
)
def test_plate_boundaries(tmp_path, facts, slip_mm_yr):
    feature = ({"net_slip_rate": "(20,,)"} | facts, LINE)
    [fault] = faults_of(tmp_path, feature)
    assert fault.slip_mm_yr == pytest.approx(slip_mm_yr, nan_ok=True)
    assert fault.is_plate_boundary == math.isnan(slip_mm_yr)
    [corrected] = faults_of(tmp_path, feature, rates="id,slip_mm_yr,source\n1,5,a")
    assert (corrected.slip_mm_yr, corrected.is_plate_boundary) == (5, False)


def test_a_study_counts_plate_boundaries_and_passes_over_mistakes_far_away(tmp_path):
    faults = layer(
        "LineString",
        (SLIPPING, LINE),
        ({"slip_type": "Subduction_Thrust", "net_slip_rate": "(75,,)"}, [[-0.4, 0.2], [0.4, 0.2]]),
        ({"average_dip": "(900,,)"}, [[90, 0], [91.6, 0]]),
    )
    write_study(tmp_path, FAULT_STUDY, {"zones.geojson": ZONES, "f.geojson": faults})
    said = psha("-C", tmp_path, "run", "--until", "sources").out
    assert "plate boundaries, which are not crustal faults, left out: 1 (50%" in said
    used = query("SELECT source FROM sources WHERE kind = 'simple_fault'", tmp_path)
    assert used["source"].tolist() == ["F (1)"]


def test_settings_supply_what_zones_lack(tmp_path):
    zones = layer("Polygon", ({"Name": "a", "Z": 9}, SQUARE), ({"Name": "b", "Z": 9}, SQUARE))
    write_study(
        tmp_path, 'zones.file = "z.geojson"\nrecurrence = {}\nsources.m = {}', {"z.geojson": zones}
    )
    said = psha("-C", tmp_path, "run", "--until", "classify", fails=True).err
    for part in (
        "no regime, top_km, bottom_km",
        "has Name, Z",
        "[zones] `columns`",
        "[zones.named",
    ):
        assert part in said
    settings = """
        recurrence = {}
        sources.m = {}
        [zones]
        file = "z.geojson"
        regime = "crust"
        top_km = 0
        bottom_km = 25
        named.b = { regime = "inslab", top_km = 40, bottom_km = 200, mw_max = 8 }
    """
    said = psha("-C", write_study(tmp_path, settings), "run", "--until", "classify").err
    assert "the first is used" not in said
    rows = query("SELECT zone, regime, top_km, bottom_km, coalesce(mw_max, 0) FROM zones", tmp_path)
    assert rows.to_numpy().tolist() == [["a", "crust", 0, 25, 0], ["b", "inslab", 40, 200, 8]]


def test_settings_are_compared_with_the_layer(tmp_path):
    (path := tmp_path / "z.geojson").write_text(ZONES.replace("crust", "Cortical"))
    with pytest.warns(StudyWarning) as said:
        zones = read_zones(
            path, for_all={"regime": "crust", "top_km": 5}, by_zone={"z": {"bottom_km": 20}}
        )
    assert zones[["top_km", "bottom_km"]].to_numpy().tolist() == [[0, 20]]
    assert [str(warning.message).split(": ")[1] for warning in said] == [
        "the top_km of 'z' is 0 by the layer, but 5 by [zones]",
        "the bottom_km of 'z' is 20 by [zones.named.z], but 15 by the layer",
    ]
    with pytest.raises(InputError, match="unknown zone 'zz'"):
        read_zones(path, by_zone={"zz": {"top_km": 1}})
    with pytest.raises(InputError, match="top_km above its bottom_km"):
        read_zones(path, by_zone={"z": {"top_km": 30}})


def test_the_layer_of_the_right_kind_or_name_is_read(tmp_path):
    settings = FAULT_STUDY.replace("zones.geojson", "all.gpkg").replace("f.geojson", "all.gpkg")
    path = write_study(tmp_path, settings) / "data_raw/all.gpkg"

    def add(name, kind, facts, shape):
        gpd.read_file(layer(kind, (facts, shape))).to_file(path, layer=name)

    def sources_with(text):
        psha("-C", write_study(tmp_path, text), "run", "--until", "sources")
        return set(query("FROM sources", tmp_path)["source"])

    add("towns", "Point", {"name": "a"}, [0, 0])
    add("old faults", "LineString", SLIPPING, LINE)
    add("old zones", "Polygon", ZONE, SQUARE)
    assert "F (1)" in sources_with(settings)
    add("zones", "Polygon", ZONE | {"zone": "new"}, SQUARE)
    add("faults", "LineString", SLIPPING | {"name": "G"}, LINE)
    said = psha("-C", tmp_path, "run", fails=True).err
    assert "the layers old zones, zones: choose one with [zones] `layer`" in said
    settings += 'zones.layer = "zones"'
    assert "`faults_layer`" in psha("-C", write_study(tmp_path, settings), "run", fails=True).err
    assert "G (1)" in sources_with(settings.replace("0.5 }", '0.5, faults_layer = "faults" }'))
    assert query("FROM zones", tmp_path)["zone"].tolist() == ["new"]

    add("soil", "Polygon", {"vs30": 300}, SQUARE)
    with pytest.raises(InputError, match="vs30_layer"):
        vs30_at(path, np.zeros(1), np.zeros(1), {}, None)
    with pytest.raises(InputError, match="did you mean 'soil'"):
        vs30_at(path, np.zeros(1), np.zeros(1), {}, None, layer_name="soils")
    assert vs30_at(path, np.zeros(1), np.zeros(1), {}, None, layer_name="soil") == [300]


def test_the_layers_of_maps_outlines_and_trenches(tmp_path):
    settings = """
        sources.m.files = "s.toml"
        borders = "all.gpkg"
        faults = "all.gpkg"
        sites = { grid_outline = "all.gpkg", grid_spacing_km = 50, grid_outline_layer = "b" }
        borders_layer = "b"
    """
    path = write_study(tmp_path, settings) / "data_raw/all.gpkg"
    shapes = {
        "a": shapely.box(0, 0, 1, 1),
        "b": shapely.box(5, 0, 6, 1),
        "c": shapely.LineString([(0, 0), (1, 0)]),
        "d": shapely.LineString([(5, 0), (6, 0)]),
    }
    for name, shape in shapes.items():
        gpd.GeoSeries([shape], crs=4326).to_file(path, layer=name)
    assert site_places(Study(tmp_path))["lon"].min() > 4
    with pytest.raises(InputError, match="c, d: choose one with `faults_layer`"):
        BaseMap.of(Study(tmp_path))
    base_map = BaseMap.of(Study(write_study(tmp_path, settings + 'faults_layer = "d"')))
    assert [line[:, 0].min() for line in (*base_map.borders, *base_map.faults)] == [5, 5]
    with pytest.raises(InputError, match=r"\[slab\] `layer`"):
        read_trenches(path)
    assert read_trenches(path, "d")[0].tolist() == [[5, 0], [6, 0]]


def plane_km(lon, lat):
    return 10 + 40 * (lat - 12) + 5 * ((lon + 180) % 360 - 180 + 90)


@pytest.mark.parametrize(
    ("crs", "west", "north", "step", "factor", "unit"),
    [
        (4326, -90, 14, 0.05, 1, ""),
        (4326, 270, 14, 0.05, -1, "km"),
        (4326, -90, 14, 0.005, -1000, "m"),
        (32616, 200_000, 1_550_000, 4000, -1, ""),
    ],
)
def test_a_slab_as_a_geotiff(tmp_path, crs, west, north, step, factor, unit):
    place = rasterio.Affine(step, 0, west, 0, -step, north)
    rows, columns = np.mgrid[:30, :40].reshape(2, -1)
    lon, lat = np.array(transform(f"EPSG:{crs}", "EPSG:4326", *xy(place, rows, columns)))
    stored = factor * plane_km(lon, lat).reshape(30, 40)
    stored[:10, :10] = -9999
    profile = {"crs": f"EPSG:{crs}", "transform": place, "dtype": "float64", "nodata": -9999}
    with rasterio.open(tmp_path / "s.tif", "w", "GTiff", 40, 30, 1, **profile) as file:
        file.write(stored, 1)
        file.units = [unit]
    slab = with_attitude(read_slab_grid(tmp_path / "s.tif"))
    assert slab["lon"].between(-90, -88).all()
    assert np.ptp(slab["lon"]) > 0.9 * np.ptp(lon)
    assert slab["depth_km"].tolist() == pytest.approx(
        plane_km(slab["lon"], slab["lat"]).tolist(), abs=0.01
    )
    assert slab["dip_deg"].tolist() == pytest.approx([19.9] * len(slab), abs=0.1)


@pytest.mark.parametrize(("slab_west", "zone_west"), [(176, 177), (176, -179), (-179.9, -179)])
def test_an_interface_on_either_side_of_the_antimeridian(slab_west, zone_west):
    lon, lat = np.mgrid[slab_west : slab_west + 8 : 0.1, 0:2:0.1].reshape(2, -1)
    nodes = pd.DataFrame({"lon": (lon + 180) % 360 - 180, "lat": lat, "depth_km": 1 + 36 * lat})
    box = shapely.box(zone_west, 0, zone_west + 2, 2)
    facts = ZONE | {"regime": "interface", "bottom_km": 40}
    zone = Zone(name=facts.pop("zone"), polygon=box, collection_polygon=box, **facts)
    law = Incremental(mw=(7.0,), annual_rates=(1.0,))
    top, *_ = interface_fault(zone, law, with_attitude(nodes), 10).edges
    assert [*top[0], *top[-1]] == pytest.approx(
        [zone_west + 2, 0.25, 10, zone_west, 0.25, 10], abs=0.01
    )


def case(folder, shared, name):
    return shutil.copytree(
        shared / "cases/failing/catalogues" / name, folder / "s", copy_function=shutil.copyfile
    )


@pytest.mark.parametrize(
    ("name", "faults"),
    [
        ("12_fault_in_parts", ["Dos (2)", "Uno (1)"]),
        ("13_faults_added_without_id", ["Dos (2)", "Tres (3)", "Uno (1)"]),
    ],
)
def test_the_cases_of_faults(tmp_path, shared, name, faults):
    psha("-C", study := case(tmp_path, shared, name), "run", "--until", "sources")
    assert sorted(query("FROM sources WHERE kind = 'simple_fault'", study)["source"]) == faults


@pytest.mark.parametrize(
    ("name", "advice"),
    [("14_rule_without_range", "needs a `range`"), ("15_zone_message", "[zones] `columns`")],
)
def test_the_cases_that_need_advice(tmp_path, shared, name, advice):
    assert advice in psha("-C", case(tmp_path, shared, name), "run", fails=True).err


def test_the_case_of_a_geotiff(tmp_path, shared):
    psha("-C", study := case(tmp_path, shared, "16_slab_geotiff"), "run", "--until", "classify")
    with rasterio.open(study / "data_raw/slab.tif") as file:
        depths_km = abs(file.read(1, masked=True).compressed())
    assert sorted(query("FROM slab", study)["depth_km"]) == pytest.approx(
        sorted(depths_km), abs=1e-4
    )
