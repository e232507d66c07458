from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from swarmsim.report.labels import distinct_labels


def test_names_that_differ_in_the_middle_show_that_part():
    names = [f"Campground of the {side} river bank" for side in ("north", "south")]
    assert distinct_labels([*names, "Camp"], 18) == ["…north river bank", "…south river bank", "Camp"]


@given(st.lists(st.text("ab 山", min_size=1, max_size=40), max_size=12, unique=True))
def test_different_names_keep_different_labels(names):
    labels = distinct_labels(names, 12)
    assert len(set(labels)) == len(names)
    assert all(cell_len(label) <= 24 for label in labels)
