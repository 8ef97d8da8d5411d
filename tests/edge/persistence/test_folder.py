from pathlib import Path

import pytest

from sunward_edge.persistence.folder import data_dir
from tests.support.sites import make_site


@pytest.mark.parametrize(
    ("written", "meant"), [("data", "data"), ("~data", "~data"), ("~/data", Path.home() / "data")]
)
def test_the_folder_is_beside_the_site_file_unless_it_is_in_a_home(tmp_path, written, meant):
    site = make_site(agent={"data_dir": written})
    assert data_dir(site, tmp_path / "site.toml") == tmp_path / meant
