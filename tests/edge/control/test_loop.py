from types import SimpleNamespace

from sunward_core.clock import to_unix
from sunward_core.command import Command
from sunward_core.records import PLANT, Mode, Row
from sunward_edge.control.loop import ControlLoop
from tests.edge.control.days import at, forecaster


def test_the_sun_is_learnt_again_when_the_clock_is_put_back_before_a_cut_of_the_pv():
    learnt = []
    control = ControlLoop(forecaster(4), SimpleNamespace(add=learnt.append))
    commands = (Command(Mode.BYPASS, pv_connected=each) for each in (False, True, True))
    control._controller = SimpleNamespace(decide=lambda _: next(commands), plan=lambda *_: None)
    values = {"coverage": 1.0, "pv_wh": 100.0, "soc_pct": 50.0}
    for hour in (15, 10, 10.25):
        control.update(at(hour), {"soc_pct": 50}, [], None, None)
        control.learn(Row("intervals", PLANT, to_unix(at(hour)), values))
    assert [learnt[0].pv_w, learnt[-1].pv_w] == [None, 400]
