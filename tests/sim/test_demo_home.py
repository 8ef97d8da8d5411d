from datetime import datetime

from sunward_core.clock import DAY, HOUR
from sunward_sim.demo_home import DemoHome, usual_weather
from tests.support.sites import make_site


def test_the_announced_cuts_happen():
    site = make_site(outages={"schedule": [{"from": "17:00", "to": "20:00", "days": ["mon"]}]})
    home, monday = DemoHome(site, usual_weather()), datetime(2026, 12, 21, tzinfo=site.zone)

    def evening_off(day):
        return [hour for hour in range(16, 24) if not home(day + hour * HOUR).grid_present]

    assert (evening_off(monday), evening_off(monday + DAY)) == ([17, 18, 19], [])
