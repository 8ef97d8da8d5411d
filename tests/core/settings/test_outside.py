import pytest

from sunward_core.errors import InputError
from sunward_core.settings import load_site
from tests.support.sites import write_site


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"forecast": {"provider": "solcast", "api_key": "k"}}, "needs api_key and site_ids"),
        ({"forecast": {"site_ids": ["a"]}}, 'provider = "solcast"'),
        ({"outages": {"url": "htp://host/?key=s3cret"}}, "outages.url: this is not a web address"),
        ({"outages": {"file": "https://host/s3cret"}}, "Write it as url"),
        ({"outages": {"file": "a", "url": "http://127.0.0.1/s3cret"}}, "Keep one"),
        ({"tariff": {"market": {"fee": 1}}}, "tariff.market: file or url is missing"),
        ({"tariff": {"market": {"file": "a", "export_fee": 1}}}, "needs export_multiplier"),
        ({"tariff": {"base_price": None, "market": {"file": "a"}}}, "until the market's are known"),
    ],
)
def test_settings_that_cannot_work_are_refused(tmp_path, changes, words):
    with pytest.raises(InputError) as caught:
        load_site(write_site(tmp_path / "site.toml", **changes))
    assert words in str(caught.value)
    assert "s3cret" not in str(caught.value)
