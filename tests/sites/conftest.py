import pytest

from swarmsim.sites import SiteOptions, read_sites


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and read it as a site file."""

    def saved_and_read(content, name="sites.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sites(path, SiteOptions(**options))

    return saved_and_read
