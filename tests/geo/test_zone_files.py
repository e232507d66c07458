"""Zones that are typed in, and every format of file."""

import json
import math
import tomllib
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from swarmsim import InputError
from swarmsim.base.table import Table
from swarmsim.physics.terrain import Terrain
from swarmsim.scenario.load import scenario_from_keys
from swarmsim.scenario.places import Places
from swarmsim.scenario.read_zones import read_zones
from swarmsim.scenario.write import scenario_toml
from swarmsim.sites.projection import to_degrees, to_metres

ORIGIN = (46.9, 7.4)
SITES = np.array([[-500.0, 0], [500, 0]])
OUTLINE = [[100, 100], [400, 100], [400, 400], [300, 400], [300, 200], [200, 200], [200, 400], [100, 400]]
HOLE = [[120, 120], [180, 120], [180, 180], [120, 180]]
HILL = Terrain.on_grid([[500, 600], [500, 600]], -2000, -2000, 4000)


def lon_lat(ring_m, origin=ORIGIN):
    return to_degrees([*ring_m, ring_m[0]], origin)[:, ::-1].tolist()


def polygon(*rings_m, origin=ORIGIN, **more):
    return {"type": "Polygon", "coordinates": [lon_lat(ring, origin) for ring in rings_m or [OUTLINE]], **more}


def collection(*geometries, **properties):
    features = [{"type": "Feature", "geometry": shape, "properties": properties} for shape in geometries]
    return {"type": "FeatureCollection", "features": features}


def kml(body):
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def kml_ring(ring_m, tag):
    text = "\n ".join(f"{lon}, {lat},0" for lon, lat in lon_lat(ring_m))
    return f"<{tag}><LinearRing><coordinates>{text}</coordinates></LinearRing></{tag}>"


KML_POLYGON = f"<Polygon>{kml_ring(OUTLINE, 'outerBoundaryIs')}{kml_ring(HOLE, 'innerBoundaryIs')}</Polygon>"


def typed(*tables, origin=ORIGIN, terrain=None, folder=None):
    root = Table({"no_fly": list(tables)}, "mission.toml")
    zones, notes = read_zones(root, folder, Places(SITES, origin), SITES, (50, 150), terrain, 3000)
    return zones, "\n".join(notes)


@pytest.fixture
def read(tmp_path):
    def zones_in(content, name="zones", keys=None, **context):
        if content is not None:
            (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return typed({"file": name, **(keys or {})}, folder=tmp_path, **context)

    return zones_in


def is_the_bay(zone):
    return zone.shape.symmetric_difference(shapely.Polygon(OUTLINE, [HOLE])).area < 20


def heights(zone):
    keys = ("lower_m", "upper_m", "lower_amsl_m", "upper_amsl_m")
    return {key: round(getattr(zone, key), 2) for key in keys if math.isfinite(getattr(zone, key))}


def test_typed_zones_read_back_from_the_saved_scenario():
    in_degrees = [[pair[::-1] for pair in lon_lat(ring)] for ring in (OUTLINE, HOLE)]
    tables = [
        {"polygon_m": [OUTLINE, HOLE], "name": "Bay", "lower_m": 20, "upper_m": 80},
        {"polygon_deg": in_degrees},
        {"center_deg": list(ORIGIN), "radius_m": 30, "lower_m": 0},
    ]
    scenario = scenario_from_keys(
        {"stations.xy_m": SITES.tolist(), "stations.origin_deg": list(ORIGIN), "no_fly": tables}
    )
    first, second, circle = scenario.no_fly
    assert is_the_bay(first) and is_the_bay(second) and heights(first) == {"lower_m": 20, "upper_m": 80}
    assert circle.center_m == pytest.approx((0, 0)) and not circle.has_heights
    assert typed(*tomllib.loads(scenario_toml(scenario))["no_fly"])[0] == scenario.no_fly


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"polygon_m": [[0, 0], [9, 9], [9, 0], [0, 9]]}, r"self-intersection at \[4, 4\] m.*in order"),
        ({"polygon_m": [[0, 0], [9, 9], [0, 0]]}, "too few corners"),
        ({"polygon_m": []}, "too few corners"),
        ({"polygon_m": [HOLE, OUTLINE]}, "not a polygon"),
        ({"polygon_m": [0, 0, 9, 9, 9, 0]}, "not a pair"),
        ({"polygon_m": "square"}, "not a list"),
        ({"polygon_deg": lon_lat(OUTLINE)}, "swapped"),
        ({"polygon_m": HOLE, "radius_m": 5}, "only a circle"),
        ({"polygon_m": HOLE, "file": "zones.kml"}, "its own"),
        ({"polygon_m": HOLE, "lower_m": 80, "upper_m": 20}, "upper_m = 20: the zone would be empty"),
        ({"polygon": HOLE}, "Did you mean polygon_"),
    ],
)
def test_a_typed_zone_that_is_wrong_is_refused(table, message):
    with pytest.raises(InputError, match=rf"mission\.toml: no_fly\[0\].*{message}"):
        typed(table)


def test_the_same_zone_from_geojson_kml_and_kmz(read, tmp_path):
    placemark = kml(f"<Folder><Placemark><name>Bay</name>{KML_POLYGON}</Placemark></Folder>")
    with zipfile.ZipFile(tmp_path / "zones.kmz", "w") as archive:
        archive.writestr("doc.kml", placemark)
    several = {"type": "MultiPolygon", "coordinates": [polygon(OUTLINE, HOLE)["coordinates"]]}
    for content, name in ((collection(several, Name="Bay"), "a"), (placemark, "b"), (None, "zones.kmz")):
        (zone,), notes = read(content, name)
        assert is_the_bay(zone) and zone.name == "Bay" and notes == f"Zones from {name}: kept 1 of 1."
        assert [len(ring) for ring in zone.rings_m] == [8, 4]


def test_the_same_zone_in_a_projection_from_geojson_a_shapefile_and_a_geopackage(read, tmp_path):
    swiss = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:2056", always_xy=True)
    shape = shapely.transform(
        shapely.geometry.shape(polygon(OUTLINE, HOLE)), lambda xy: np.array(swiss.transform(*xy.T)).T
    )
    document = collection(shapely.geometry.mapping(shape), upper_m=80)
    with pytest.raises(InputError, match="not a longitude and a latitude"):
        read(document)
    found = [
        read(document | {"crs": {"properties": {"name": name}}}) for name in ("urn:ogc:def:crs:EPSG::2056", "EPSG:2056")
    ]
    for name in ("zones.shp", "zones.gpkg"):
        layer = {"geometry_type": "Polygon", "crs": "EPSG:2056"}
        pyogrio.raw.write(tmp_path / name, shapely.to_wkb([shape]), [np.array([80.0])], ["upper_m"], **layer)
        found.append(read(None, name))
    assert all(is_the_bay(zone) and heights(zone) == {"upper_m": 80} for (zone,), _ in found)


@pytest.mark.parametrize("name", ["urn:ogc:def:crs:OGC:1.3:CRS84", "http://www.opengis.net/def/crs/EPSG/0/4326"])
def test_geojson_that_names_wgs84_has_the_longitude_first(read, name):
    assert is_the_bay(read(collection(polygon(OUTLINE, HOLE)) | {"crs": {"properties": {"name": name}}})[0][0])


def ed269(outline, lower=(0, "AGL"), upper=(400, "AGL"), unit="FT", **more):
    volume = dict(
        zip(
            ("lowerLimit", "lowerVerticalReference", "upperLimit", "upperVerticalReference"), lower + upper, strict=True
        )
    )
    geometry = [volume | {"uomDimensions": unit, "horizontalProjection": outline}]
    return {"identifier": "Z1", "type": "COMMON", "restriction": "PROHIBITED", "geometry": geometry} | more


def test_ed269_volumes_units_and_what_is_not_modelled(read):
    circle = {"type": "Circle", "center": list(ORIGIN[::-1]), "radius": 250}
    features = [
        ed269(polygon(OUTLINE, HOLE), applicability=[{"permanent": "YES"}]),
        ed269(circle, (620, "AMSL"), (5000, "AMSL"), "M", applicability=[{"permanent": "NO", "schedule": []}]),
        ed269(circle, (200, "AGL"), (300, "AGL"), "M"),
        ed269(circle, restriction="NO_RESTRICTION"),
    ]
    (bay, disc), notes = read({"features": features}, terrain=HILL)
    assert is_the_bay(bay) and heights(bay) == {"upper_m": 121.92} and bay.name == "Z1"
    assert disc.radius_m == 250 and heights(disc) == {"lower_amsl_m": 620}
    assert notes.splitlines() == [
        "Zones from zones: kept 2 of 4. Left out: 1 above or below the heights flown, 1 with no restriction.",
        "zones: in 1 of the zones kept, hours or dates of activity are not modelled, "
        "so the zone is taken as always active.",
    ]
    (_, disc), notes = read({"UASZoneList": features})
    assert heights(disc) == {} and "unknown without [terrain]" in notes


def test_ed318_layers_and_circles(read):
    layer = {"lower": 60, "lowerReference": "AGL", "upper": 560, "upperReference": "WGS84", "uom": "m"}
    circle = {"type": "Point", "coordinates": list(ORIGIN[::-1]), "extent": {"subType": "Circle", "radius": 90}}
    parts = {"type": "GeometryCollection", "geometries": [polygon(OUTLINE, HOLE, layer=layer), circle]}
    names = [{"text": "Bucht", "lang": "de-CH"}, {"text": "Bay", "lang": "en-GB"}]
    (bay, disc), notes = read(collection(parts, name=names, type="REQ_AUTHORIZATION"), terrain=HILL)
    assert is_the_bay(bay) and bay.name == "Bay" and heights(bay) == {"lower_m": 60, "upper_amsl_m": 667}
    assert disc.radius_m == 90 and heights(disc) == {}
    assert "in 2 of the zones kept, flight is allowed with a permit" in notes and "ellipsoid" in notes


@pytest.mark.parametrize(
    "properties",
    [{"upperLimit": "FL 10"}, {"upper": 10}, {"ceiling": 10}, {"upper_m": "low"}, {"lower_m": 0, "upper_m": 0}],
)
def test_heights_in_doubt_leave_the_zone_whole_and_say_so(read, properties):
    (zone,), notes = read(collection(polygon(), **properties))
    assert not zone.has_heights and "height" in notes


def test_ed318_has_metres_where_it_names_no_unit(read):
    layer = {"lower": 60, "lowerReference": "AGL", "upper": 90, "upperReference": "AGL"}
    assert heights(read(collection(polygon(layer=layer)))[0][0]) == {"lower_m": 60, "upper_m": 90}


def test_only_in_a_facility_map_is_a_ceiling_the_greatest_height_allowed(read):
    assert heights(read(collection(polygon(), CEILING="200", UNIT="Feet", MAP_EFF="1/1/2026"))[0][0]) == {
        "lower_m": 60.96
    }
    assert heights(read(collection(polygon(), CEILING=200, UNIT="Feet"))[0][0]) == {}


@pytest.mark.parametrize(
    ("floor", "ceiling", "expected"),
    [
        ("200ft AGL", "100 m GND", {"lower_m": 60.96, "upper_m": 100}),
        ("SFC", "2000 MSL", {"upper_amsl_m": 609.6}),
        ("600m AMSL", "UNLIM", {"lower_amsl_m": 600}),
        ("FL 40", "by NOTAM", {"lower_amsl_m": 619.2}),
    ],
)
def test_openair_circles_arcs_and_heights(read, floor, ceiling, expected):
    head = f"AC R\nAN Quarry\nAL {floor}\nAH {ceiling}\nSP 0,1\nV X=46:54:00 N 007:24:00 E\n"
    quarter = "DP 46:54:00 N 007:24:00 E\nDA 0.5,0,90\n"
    rest = "V D=-\nDP 46:54:00 N 007:24:00 E\nDB 46:54:30 N 007:24:00 E, 46:53:30 N 007:24:00 E\n"
    (disc, sector, half), _ = read(f"* invented\n{head}DC 0.1\n{head}{quarter}{head}{rest}", terrain=HILL)
    assert disc.radius_m == pytest.approx(185.2) and heights(disc) == expected
    assert sector.shape.area == pytest.approx(math.pi * 926**2 / 4, rel=1e-3)
    assert sector.shape.bounds == pytest.approx((0, 0, 926, 926), abs=0.1)
    assert half.shape.bounds == pytest.approx((-926.4, -926.4, 0, 926.4), abs=0.2)
    with pytest.raises(InputError, match="line 8, 'DP nowhere', is not valid OpenAir"):
        read(f"{head}DC 1\nDP nowhere")


def test_a_closed_gpx_track_is_a_zone(read):
    points = "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lon, lat in lon_lat(HOLE))
    (zone,), notes = read(f'<gpx><wpt lat="1" lon="2"/><trk><name>Pit</name><trkseg>{points}</trkseg></trk></gpx>')
    assert zone.name == "Pit" and zone.shape.area == pytest.approx(3600, rel=1e-3) and "GPX waypoints (1)" in notes


def test_a_table_gives_heights_to_the_zones_that_have_none(read):
    assert heights(read(collection(polygon()), keys={"upper_m": 70})[0][0]) == {"upper_m": 70}
    assert heights(read(collection(polygon(), upper_m=90), keys={"upper_m": 70})[0][0]) == {"upper_m": 90}


def test_a_volume_that_kml_draws_is_a_zone_at_every_height(read):
    wall = f"<Polygon>{kml_ring([OUTLINE[0], OUTLINE[1], OUTLINE[1], OUTLINE[0]], 'outerBoundaryIs')}</Polygon>"
    roof = KML_POLYGON.replace("<Polygon>", "<Polygon><altitudeMode>relativeToGround</altitudeMode>")
    label = "<Point><coordinates>7.4,46.9</coordinates></Point>"
    body = f"<Placemark><MultiGeometry>{label}{wall}{roof}</MultiGeometry></Placemark><NetworkLink/>"
    (zone,), notes = read(kml(body))
    assert is_the_bay(zone) and not zone.has_heights and "KML draws" in notes and "not followed (1)" in notes


def test_fences_to_stay_out_of_and_within(read):
    around = [[-900, -900], [900, -900], [900, 900], [-900, 900]]
    polygons = [
        {"inclusion": ring is around, "polygon": to_degrees(ring, ORIGIN).tolist()} for ring in (OUTLINE, around)
    ]
    circles = [
        {"inclusion": inside, "circle": {"center": list(ORIGIN), "radius": r}}
        for inside, r in ((False, 40), (True, 1000))
    ]
    zones, notes = read({"fileType": "Plan", "geoFence": {"polygons": polygons, "circles": circles}})
    places = [[150, 300], [950, 0], [0, 30], [800, 800], [-3400, 0], [250, 300], [-850, 0]]
    inside = [(zone.distance_m(places) < 0).nonzero()[0].tolist() for zone in zones]
    assert inside == [[0], [1, 4], [2], [3, 4]] and "within all of them" in notes


def test_only_what_a_uav_could_reach_is_kept(read):
    def square(east_m):
        return polygon([[east_m, -50], [east_m + 100, -50], [east_m + 100, 50], [east_m, 50]])

    zones, notes = read(collection(square(3490), square(3510), square(9e6)))
    assert len(zones) == 1 and notes == "Zones from zones: kept 1 of 3. Left out: 2 beyond the UAVs' reach."
    assert len(read(collection(square(1900), square(2100)), terrain=HILL)[0]) == 1


def test_a_zone_over_the_whole_earth_keeps_its_hole(read):
    world = [[-180, -90], [180, -90], [180, 90], [-180, 90], [-180, -90]]
    (zone,), _ = read({"type": "Polygon", "coordinates": [world, lon_lat(HOLE)]})
    assert zone.distance_m([[150, 150], [0, 150]]) == pytest.approx([30, -120], abs=0.05)


def test_a_long_edge_is_kept_both_straight_in_degrees_and_straight_on_the_ground(read):
    for far_lat in (46.8, 47.0):
        ring = [[7.1, 46.9], [7.7, 46.9], [7.4, far_lat], [7.1, 46.9]]
        (zone,), _ = read({"type": "Polygon", "coordinates": [ring]})
        chord_middle = to_metres([46.9, 46.9], [7.1, 7.7], ORIGIN).mean(axis=0)
        assert chord_middle[1] > 40 and zone.distance_m([[0, 0], chord_middle]).max() == pytest.approx(0, abs=0.05)


def test_outlines_that_cross_themselves_or_have_no_width_lose_nothing(read):
    star = [[300 * math.sin(k * 0.8 * math.pi), 300 * math.cos(k * 0.8 * math.pi)] for k in range(5)]
    (zone,), _ = read(polygon(star))
    assert zone.distance_m([0, 0]) < -100
    (wall,), _ = read({"type": "Polygon", "coordinates": [[[7.4, 46.89], [7.4, 46.9], [7.4, 46.91], [7.4, 46.89]]]})
    east = np.array([10.0, 0])
    assert wall.least_distance_m(np.array([-30.0, 200, 100]), 100, east, east, 10, None) < -1e-3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("name,lat,lon", "not a file of zones: it begins with 'name,lat,lon'"),
        ('{"features": [', "not valid JSON"),
        ('{"a": 1}', "no features"),
        ("<svg/>", "not KML"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        (kml("<Placemark><Polygon/></Placemark>"), "placemark 1: .*outer boundaries"),
        (collection({"type": "Point", "coordinates": [7.4, 46.9]}), r"no zones, only points with no radius \(1\)"),
        (collection(polygon(), {"type": "Polygon", "coordinates": [[[7, 46], [7, None], [8, 47]]]}), "feature 2"),
        (collection({"type": "Polygon", "coordinates": [[[7, 46], [8, 47]]]}), "fewer than three"),
        (collection({"type": "Circle", "center": [7.4, 46.9]}), "radius"),
        (collection({"type": "Curve"}), "'Curve' is not a geometry"),
        ({"type": "Polygon", "coordinates": [[pair[::-1] for pair in lon_lat(HOLE)]]}, "swapped"),
        ({"geoFence": {"polygons": [], "circles": []}}, "no zones"),
        ({"geoFence": {"polygons": [{"polygon": []}]}}, "fence 1"),
        (polygon() | {"crs": "local"}, "not a known EPSG code"),
    ],
)
def test_a_file_that_is_wrong_is_refused(read, content, message):
    with pytest.raises(InputError, match=rf"mission\.toml: no_fly\[0\]\.file = 'zones': .*{message}"):
        read(content)


def test_a_binary_file_is_told_the_formats(read, tmp_path):
    (tmp_path / "zones").write_bytes(b"II*\0" + b"\0\xdc\x08\0" * 99)
    with pytest.raises(InputError, match=r"not a file of zones.*Give GeoJSON"):
        read(None)


@pytest.mark.parametrize(("unit", "radius_m"), [("m", 2), ("ft", 2), ("km", 2000), ("NM", 3704)])
def test_a_radius_in_doubt_takes_the_larger_unit(read, unit, radius_m):
    (zone,), notes = read(collection({"type": "Point", "coordinates": [7.4, 46.9]}, radius=2, units=unit))
    assert zone.radius_m == radius_m and ("the larger is taken" in notes) == (unit != "m")


def test_a_circle_whose_centre_is_far_north_is_kept_if_its_edge_is_near(read):
    centre = {"type": "Point", "coordinates": [7.4, 47.9]}
    assert [len(read(collection(centre, radius=radius))[0]) for radius in (107e3, 109e3)] == [0, 1]


def test_too_many_zones_are_refused(read):
    with pytest.raises(InputError, match="limit of 100,000 zones"):
        read({"features": [0] * 100_001})  # before any is looked at
    with pytest.raises(InputError, match="1,001 zones"):
        read(collection(*[{"type": "Point", "coordinates": [7.4, 46.9]}] * 1001, radius=5))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.floats(-85, 85), st.sampled_from([-179.999, -70, 0, 33, 179.999]))
def test_a_polygon_anywhere_on_earth_comes_back_where_it_was(tmp_path_factory, seed, lat, lon):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("zones")
    turn = np.linspace(0, 2 * np.pi, 9)[:-1] * rng.choice([-1, 1])
    ring = (rng.uniform(50, 600, (8, 1)) * np.column_stack([np.sin(turn), np.cos(turn)])).tolist()
    (folder / "zones").write_text(json.dumps(polygon(ring, origin=(lat, lon))))
    (zone,), _ = typed({"file": "zones"}, origin=(lat, lon), folder=folder)
    assert shapely.hausdorff_distance(zone.shape, shapely.Polygon(ring)) < 0.5
    assert zone.distance_m(ring).max() < 0.03
