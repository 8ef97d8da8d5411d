"""A plan can be made and sent from any state, as an error there would stop the agent."""

import math

import msgspec
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sunward_core.clock import to_unix
from sunward_core.records import Mode, Outage, Plan
from sunward_edge.control.controller import POLICIES, Controller
from sunward_edge.control.override import Override
from sunward_edge.control.policy import Observation
from tests.edge.control.days import at, forecaster

one_of = st.sampled_from
minutes = st.integers(-600, 3200)
cuts = st.tuples(minutes | one_of([1, 15, 30]), st.integers(1, 3000), st.booleans())


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    policy=one_of(list(POLICIES)),
    hour=st.floats(0, 24),
    soc_pct=one_of([0, 20, 21, 55, 100, 104]),
    load_w=one_of([None, 0, 300, 2000, 9000]),
    pv_w=one_of([None, 0, 900]),
    grid_present=st.booleans(),
    cuts=st.lists(cuts, max_size=4),
    told=st.none() | minutes,
    override=one_of([False, None, *Mode]),
    tables=one_of(
        [
            {},
            {"array": None},
            {"battery": {"grid_charge_kw": 0}, "tariff": {"preset": "flat"}},
            {"inverter": {"coupling": "parallel"}, "grid": {"max_import_kw": 0.3}},
            {"outages": {"priority": "never dark", "reserve_hours": 72}},
        ]
    ),
)
def test_there_is_a_plan_and_its_numbers_are_finite(
    policy, hour, soc_pct, load_w, pv_w, grid_present, cuts, told, override, tables
):
    source, now_s = forecaster(3, **tables), to_unix(at(hour))
    source.outages = [
        Outage(now_s + 60 * m, now_s + 60 * (m + long), sure) for m, long, sure in cuts
    ]
    source.told_until_s = told and now_s + 60 * told
    controller = Controller(source, policy)
    controller.override = None if override is False else Override(override, now_s + 7000)
    seen = Observation(at(hour), soc_pct, pv_w, load_w, grid_present)
    controller.decide(seen)
    plan = controller.plan(seen, is_refused=bool(override))
    assert msgspec.json.decode(msgspec.json.encode(plan), type=Plan) == plan
    assert np.isfinite([soc for soc in plan.soc_pct if soc is not None]).all()
    assert all(math.isfinite(value) for advice in plan.advice for value in advice.values.values())
    assert plan.spans[0].grid_off is not grid_present
    assert len(plan.verdicts) == sum(cut.end_s > now_s for cut in plan.cuts)
