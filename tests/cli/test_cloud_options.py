import pytest

from tests.support.cli import sunward
from tests.support.weather import GREENSBORO


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "command", ["backup out.zip", "export --site home", "user list", "site revoke home"]
)
def test_a_folder_that_holds_no_cloud_is_refused_and_stays_empty(folder, command):
    result = sunward("cloud", *command.split(), "--data-dir", folder)
    assert (result.code, list(folder.iterdir())) == (2, [])
    assert "no cloud is kept here" in result.err


@pytest.mark.parametrize("name", ["cloud.toml", "data/registry.db", "data/series.db"])
@pytest.mark.parametrize(
    "command",
    [
        ("cloud", "backup"),
        ("cloud", "export", "--site", "home", "--output"),
        ("size", "--weather", GREENSBORO, "--battery-kwh", 5, "--cloud-site", "home", "--html"),
    ],
    ids=["backup", "export", "size"],
)
def test_an_output_never_replaces_the_clouds_own_files(folder, command, name):
    (folder / "cloud.toml").write_text('data_dir = "data"')
    assert sunward("cloud", "site", "add", "home", "--config", "cloud.toml").code == 0
    result = sunward(*command, name, "--config", "cloud.toml")
    assert result.code == 2
    assert "already uses that file" in result.err
