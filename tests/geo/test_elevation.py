"""Elevation models as they are stored, and those that are refused."""

import math

import numpy as np
import pyproj
import pytest
import rasterio
from rasterio import Affine

from swarmsim import InputError
from swarmsim.base.table import Table
from swarmsim.physics.terrain import Terrain
from swarmsim.scenario.read_terrain import read_terrain, terrain_file
from swarmsim.sites.projection import to_degrees, to_metres

ORIGIN = (37.25, -112.96)
SITES = np.array([[-900.0, -700], [1100, -300], [200, 800]])
PLACES = np.random.default_rng(0).uniform(-2000, 2000, (200, 2))


def slope_m(xy_m):
    return 1500 + 0.1 * xy_m[..., 0] - 0.05 * xy_m[..., 1]


def write(path, values, tags=None, **profile):
    """A raster of [band, row, column] or [row, column], by default in 0.001° cells around the origin."""
    bands = np.array(values, ndmin=3)
    count, height, width = bands.shape
    corner = Affine(1e-3, 0, ORIGIN[1] - width / 2e3, 0, -1e-3, ORIGIN[0] + height / 2e3)
    profile = {"driver": "GTiff", "crs": "EPSG:4326", "transform": corner, "dtype": bands.dtype} | profile
    with rasterio.open(path, "w", count=count, height=height, width=width, **profile) as dataset:
        dataset.write(bands)
        for name, value in (tags or {}).items():
            setattr(dataset, name, (value,))
    return path


def sloping(crs, cell, origin=ORIGIN, turned_deg=0, rows_north=False, shift=0):
    """The heights of `slope_m` on 120 × 120 cells of a projection, and the profile that places them."""
    projection = pyproj.Transformer.from_crs("EPSG:4326", pyproj.CRS(crs).to_2d(), always_xy=True)
    x, y = projection.transform(*origin[::-1])
    transform = Affine.translation(x + shift, y) @ Affine.rotation(turned_deg)
    transform @= Affine.scale(cell, cell if rows_north else -cell) @ Affine.translation(-60, -60)
    lon, lat = projection.transform(*transform @ np.meshgrid(*[np.arange(120) + 0.5] * 2), direction="INVERSE")
    return slope_m(to_metres(lat, lon, origin)), {"crs": crs, "transform": transform}


def read(path, origin=ORIGIN, points=SITES, **keys):
    return read_terrain(Table({"file": str(path), **keys}, "mission.toml", "terrain"), path.parent, origin, points)


@pytest.mark.parametrize(
    "grid",
    [
        {"crs": "EPSG:4326", "cell": 1e-3},
        {"crs": "EPSG:4326", "cell": 1e-3, "shift": 360, "rows_north": True},
        {"crs": "EPSG:4326", "cell": 1e-3, "origin": (-16.8, 179.995)},
        {"crs": "EPSG:32612", "cell": 90, "turned_deg": 30},
        {"crs": "EPSG:3857", "cell": 100},
        {"crs": "EPSG:3031", "cell": 90, "origin": (-89.99, 20)},
        {"crs": "EPSG:2180", "cell": 90, "origin": (49.3, 20)},  # northing first
        {"crs": "+proj=laea +lat_0=30 +lon_0=-100 +ellps=GRS80", "cell": 90},
    ],
)
def test_any_projection_gives_the_same_ground_and_so_does_the_saved_piece(tmp_path, grid):
    heights, profile = sloping(**grid)
    origin = grid.get("origin", ORIGIN)
    terrain, _ = read(write(tmp_path / "ground.tif", heights, **profile), origin)
    assert terrain.height_m(PLACES) == pytest.approx(slope_m(PLACES), abs=2e-3)
    assert terrain.known(PLACES).all() and not terrain.known([9000, 0])
    assert terrain.heights_m.size < 0.6 * heights.size
    (tmp_path / "piece.tif").write_bytes(terrain_file(terrain))
    again, _ = read(tmp_path / "piece.tif", origin, SITES[:1])
    assert np.array_equal(again.height_m(PLACES * 3), terrain.height_m(PLACES * 3))
    nearby = tuple(to_degrees([30, 0], origin).tolist())
    moved, _ = read(tmp_path / "piece.tif", nearby)
    assert moved.height_m([0, 0]) == pytest.approx(1503, abs=2e-3)


def test_a_grid_in_the_plane_is_saved_too(tmp_path):
    terrain = Terrain.on_grid([[1, 2.1], [3, 4]], -2000, -2000, 4000)
    (tmp_path / "piece.tif").write_bytes(terrain_file(terrain))
    assert np.array_equal(read(tmp_path / "piece.tif", None)[0].height_m(PLACES), terrain.height_m(PLACES))


@pytest.mark.parametrize(
    ("crs", "stored", "tags", "keys"),
    [
        ("EPSG:32612", lambda m: np.round((m - 1000) * 10).astype("int16"), {"scales": 0.1, "offsets": 1000}, {}),
        ("EPSG:32612", lambda m: (m / 0.3048).astype("float32"), {"units": "ft"}, {}),
        ("EPSG:32612", lambda m: (m * 100).astype("int64"), {}, {"unit": "cm"}),
        ("EPSG:26912+6360", lambda m: m * 3937 / 1200, {}, {}),
    ],
)
def test_number_types_scales_and_units_become_metres(tmp_path, crs, stored, tags, keys):
    heights, profile = sloping(crs, 90)
    terrain, _ = read(write(tmp_path / "ground.tif", stored(heights), tags, **profile), **keys)
    assert terrain.height_m(PLACES) == pytest.approx(slope_m(PLACES), abs=0.06)


def test_the_ground_is_known_to_the_very_edge_of_the_file(tmp_path):
    path = write(tmp_path / "ground.tif", np.full((20, 20), 900.0))
    inside, outside = to_metres([37.2599, 37.2601], -112.9699, ORIGIN)
    (tmp_path / "piece.tif").write_bytes(terrain_file(read(path, points=inside[None])[0]))
    terrain, _ = read(tmp_path / "piece.tif", points=inside[None])
    assert terrain.known([inside, outside]).tolist() == [True, False]
    north = np.array([[0, 1.0], [0, 3.0]])
    known = terrain.clearance_m(np.array([[*inside, 999]] * 2), np.full(2, 999), north, -north, 20)[2]
    assert known.tolist() == [True, False]


@pytest.mark.parametrize("origin", [ORIGIN, (-16.8, 179.9999)])
@pytest.mark.parametrize("overlap", [0, 1])
def test_tiles_give_the_ground_of_the_whole(tmp_path, origin, overlap):
    heights, profile = sloping("EPSG:4326", 1e-3, origin)
    paths = []
    for row, column in ((60, 60), (0, 60), (0, 0), (60, 0)):
        corner = profile["transform"] @ Affine.translation(column, row)
        corner = Affine.translation(-360 * (corner.c > 179.999), 0) @ corner
        part = heights[row : row + 60 + overlap, column : column + 60 + overlap]
        paths.append(str(write(tmp_path / f"{row}-{column}.tif", part, transform=corner)))
    assert read(tmp_path, origin, file=paths)[0].height_m(PLACES) == pytest.approx(slope_m(PLACES), abs=2e-3)
    with pytest.raises(InputError, match="no-data cells lie under the mission"):
        read(tmp_path, origin, file=paths[1:])
    with pytest.raises(InputError, match=r"absent\.tif: no such file"):
        read(tmp_path, origin, file=[*paths, "absent.tif"])


def test_a_coarser_tile_in_another_projection_fills_what_the_finer_one_lacks(tmp_path):
    fine, profile = sloping("EPSG:4326", 5e-4)
    west = write(tmp_path / "west.tif", fine[:, :60], **profile)
    coarse, profile = sloping("EPSG:32612", 90)
    whole = write(tmp_path / "whole.tif", coarse + 3, **profile)
    terrain, _ = read(tmp_path, file=[str(whole), str(west)])
    places = PLACES[abs(PLACES[:, 0]) > 100]
    assert terrain.height_m(places) == pytest.approx(slope_m(places) + 3 * (places[:, 0] > 0), abs=0.5)


def test_a_projection_that_the_file_lacks_can_be_named(tmp_path):
    heights, profile = sloping("EPSG:32612", 90)
    terrain, _ = read(write(tmp_path / "ground.tif", heights, **profile | {"crs": None}), epsg=32612)
    assert terrain.height_m(PLACES) == pytest.approx(slope_m(PLACES), abs=0.01)


def test_an_ascii_grid_is_read(tmp_path):
    heights, profile = sloping("EPSG:32612", 90)
    terrain, _ = read(write(tmp_path / "ground.asc", heights, driver="AAIGrid", **profile))
    assert terrain.height_m(PLACES) == pytest.approx(slope_m(PLACES), abs=0.01)


def test_a_grid_in_feet_with_no_unit_of_height_is_warned_of(tmp_path):
    heights, profile = sloping("EPSG:3567", 300)
    assert "read as metres" in read(write(tmp_path / "ground.tif", heights, **profile))[1][1]


@pytest.mark.parametrize(("value", "declared"), [(0, 0), (math.nan, None), (-32768, None), (-3.4e38, None)])
def test_no_data_is_refused_under_the_mission_and_unknown_beside_it(tmp_path, value, declared):
    heights = np.full((80, 80), 1200, dtype="float32")
    heights[22:24, 39:41] = value
    terrain, notes = read(write(tmp_path / "beside.tif", heights, nodata=declared))
    assert not terrain.known([0, 1900]) and terrain.height_m([0, 1900]) == 1200 and "4 cells" in notes[0]
    heights[40, 40] = value
    with pytest.raises(InputError, match=r"1 no-data cells lie under the mission, near 37\..*no_data_m"):
        read(write(tmp_path / "under.tif", heights, nodata=declared))
    assert read(tmp_path / "under.tif", no_data_m=1190)[0].heights_m.min() == 1190


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("values", "profile", "message"),
    [
        (np.ones((9, 9)), {}, r"3 of the mission's 3 sites .* outside the file.*latitudes 37\.2455 to 37\.2545"),
        (np.ones((80, 80)), {"crs": None, "transform": Affine(90, 0, 3e5, 0, -90, 4e6)}, "no projection.*terrain.epsg"),
        (np.ones((80, 80)), {"transform": None}, "does not say where its cells lie"),
        (np.ones((3, 80, 80), "uint8"), {}, "a picture"),
        (np.ones((80, 80), "uint8"), {"photometric": "palette"}, "a picture"),
        (np.ones((80, 80), "uint8"), {"driver": "PNG"}, "a picture"),
        (np.ones((5, 80, 80)), {}, "has 5 bands"),
        (np.ones((80, 80), "complex64"), {}, "complex"),
        (np.ones((80, 80)), {"tags": {"units": "degC"}}, "'degC'"),
        (np.ones((80, 80)), {"driver": "HFA"}, "gdal_translate"),
    ],
)
def test_what_is_no_elevation_model_of_the_mission_is_refused(tmp_path, values, profile, message):
    with pytest.raises(InputError, match=rf"mission\.toml: terrain\.file = .*ground\.tif.*{message}"):
        read(write(tmp_path / "ground.tif", values, **profile))


def test_files_that_cannot_be_read_and_stations_with_no_place(tmp_path):
    whole = write(tmp_path / "ground.tif", np.ones((80, 80))).read_bytes()
    for content, message in ((whole[:20], "damaged"), (whole[:9000], "damaged"), (b"", "not an elevation model")):
        (tmp_path / "cut.tif").write_bytes(content)
        with pytest.raises(InputError, match=message):
            read(tmp_path / "cut.tif")
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.tif")
    with pytest.raises(InputError, match=r"stations\.origin_deg"):
        read(tmp_path / "ground.tif", None)


def test_only_a_window_of_a_vast_file_is_read_and_too_large_a_window_is_refused(tmp_path):
    transform = Affine(1e-5, 0, ORIGIN[1] - 1, 0, -1e-5, ORIGIN[0] + 1)
    size = {"width": 200_000, "height": 200_000, "tiled": True, "blockxsize": 1024, "blockysize": 1024}
    path = tmp_path / "vast.tif"
    rasterio.open(
        path, "w", count=1, dtype="int16", crs="EPSG:4326", transform=transform, sparse_ok=True, **size
    ).close()
    assert read(path, points=SITES / 100, margin_m=50)[0].heights_m.size < 20_000
    with pytest.raises(InputError, match=r"too large for memory.*gdalwarp"):
        read(path, points=SITES * 10)


def test_other_files_are_never_followed(tmp_path):
    real = write(tmp_path / "real.tif", np.full((80, 80), 1200.0))
    source = f"<SimpleSource><SourceFilename>{real}</SourceFilename></SimpleSource>"
    vrt = f'<VRTDataset rasterXSize="80" rasterYSize="80"><VRTRasterBand>{source}</VRTRasterBand></VRTDataset>'
    service = f'<GDAL_WMS><Service name="TMS"><ServerUrl>{real.as_uri()}</ServerUrl></Service></GDAL_WMS>'
    for text in (vrt, service):
        (tmp_path / "ground.tif").write_text(text)
        with pytest.raises(InputError, match="never followed"):
            read(tmp_path / "ground.tif")
    for name in (f"/vsisubfile/0,{real}", real.as_uri(), f"vrt://{real}", f"GTIFF_DIR:1:{real}", vrt):
        with pytest.raises(InputError, match=r"never followed|no such file|cannot be read"):
            read_terrain(Table({"file": name}, "mission.toml", "terrain"), tmp_path, ORIGIN, SITES)
    with rasterio.open(write(tmp_path / "linked.tif", np.ones((80, 80))), "r+") as dataset:
        dataset.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(real))
    with pytest.raises(InputError, match="never followed"):
        read(tmp_path / "linked.tif")


def mask_beside(path, shape):
    """A file that tells a GIS that no cell has data."""
    with rasterio.open(write(f"{path}.msk", np.zeros(shape, "uint8")), "r+") as dataset:
        dataset.update_tags(INTERNAL_MASK_FLAGS_1=2)


def test_a_mask_beside_an_srtm_tile_is_not_opened(tmp_path):
    corner = Affine(1 / 1200, 0, -113 - 1 / 2400, 0, -1 / 1200, 38 + 1 / 2400)
    path = write(tmp_path / "N37W113.hgt", np.full((1201, 1201), 900, "int16"), driver="SRTMHGT", transform=corner)
    mask_beside(path, (1201, 1201))
    assert (read(path)[0].heights_m == 900).all()


def test_companion_files_are_not_applied_and_the_user_is_told(tmp_path):
    path = write(tmp_path / "ground.tif", np.full((80, 80), 1200.0))
    extra = '<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>'
    (tmp_path / "ground.tif.aux.xml").write_text(extra)
    mask_beside(path, (80, 80))
    terrain, notes = read(path)
    assert (terrain.heights_m == 1200).all()
    assert notes[1].startswith("Warning: ") and "ground.tif.msk and ground.tif.aux.xml" in notes[1]


def test_bytes_are_heights_with_a_warning_unless_they_look_like_shaded_relief(tmp_path):
    hill = np.minimum(np.add.outer(np.arange(80), 4 * np.arange(80)), 255).astype("uint8")
    notes = read(write(tmp_path / "hill.tif", hill))[1]
    assert "read as 0 to 255 m" in notes[1] and "cut off" in notes[1]
    shades = write(tmp_path / "shades.tif", (180 + 40 * np.sin(hill / 9)).astype("uint8"))
    with pytest.raises(InputError, match=r"picture of shaded relief.*terrain\.unit"):
        read(shades)
    assert len(read(shades, unit="m")[1]) == 1
