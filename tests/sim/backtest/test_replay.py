import pytest

from sunward_core.errors import InputError
from sunward_sim.backtest.replay import replay
from tests.sim.backtest.homes import home
from tests.support.sites import make_site

PV_INVERTER = {"name": "roof", "model": "sunspec", "role": "pv", "port": "/dev/ttyUSB0"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"policy": "magic"}, "'magic' is unknown. Use one of: self-use"),
        ({"site": make_site(battery=None, device=[PV_INVERTER])}, "no battery"),
        ({"steps": range(0)}, "steps: "),
        ({"steps": range(-5, 5)}, "steps: "),
        ({"steps": range(40, 49)}, "steps: "),
        ({"steps": range(0, 48, 2)}, "steps: "),
        ({"soc_pct": 500}, "soc_pct: "),
    ],
)
def test_a_wrong_argument_is_refused(change, message):
    site = make_site()
    arguments = {"site": site, "policy": "self-use", "steps": range(48)}
    with pytest.raises(InputError, match=message):
        replay(home(site, days=1), **arguments | change)
