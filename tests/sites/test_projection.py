import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Proj

from swarmsim.sites import to_degrees, to_metres


def test_a_degree_at_the_equator_has_its_published_length():
    assert to_metres([0, 1], [1, 0], (0, 0)) == pytest.approx(np.array([[111_319.49, 0], [0, 110_574.39]]), abs=0.01)


def test_the_plane_is_the_azimuthal_equidistant_projection():
    expected = Proj(proj="aeqd", lat_0=43.6, lon_0=3.9, ellps="WGS84")(4.3, 43.2)
    assert to_metres(43.2, 4.3, (43.6, 3.9)) == pytest.approx(expected, abs=1e-3)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(-1e5, 1e5), st.floats(-1e5, 1e5))
def test_positions_return_from_degrees_anywhere_on_earth(lat, lon, east, north):
    xy_m = np.array([[[east, north]], [[0, 0]]])
    degrees = to_degrees(xy_m, (lat, lon))
    assert abs(degrees[..., 1]).max() <= 180
    assert to_metres(degrees[..., 0], degrees[..., 1], (lat, lon)) == pytest.approx(xy_m, abs=1e-3)
