import pytest

from sunward_core.errors import InputError
from sunward_core.settings import load_site
from tests.support.sites import write_site


@pytest.mark.parametrize(
    ("key", "value", "cure"),
    [
        *(("pin", pin, "4 to 12 digits") for pin in ("975", "97a5", "", "٩٧٥٣", "9753\n", -9753)),
        ("pin", 97.53, "in quotes"),
        *(("token", token, "openssl") for token in ("short975", "with spaces 975 " * 2, "")),
        ("host", "shed.local", '"0.0.0.0" for the home network'),
        ("names", ["http://solar.lan:8080"], "no http://"),
    ],
)
def test_a_wrong_value_gets_its_cure_and_a_secret_is_not_repeated(tmp_path, key, value, cure):
    with pytest.raises(InputError) as error:
        load_site(write_site(tmp_path / "site.toml", panel={key: value}))
    message = str(error.value).removeprefix(str(tmp_path))
    assert (f"panel.{key}" in message, cure in message, "97" in message) == (True, True, False)


def test_a_pin_may_lack_its_quotes_and_localhost_is_understood(tmp_path):
    site = load_site(write_site(tmp_path / "site.toml", panel={"pin": 9753, "host": "localhost"}))
    assert (site.panel.pin.get_secret_value(), site.panel.host) == ("9753", "127.0.0.1")
    assert "9753" not in repr(site)
