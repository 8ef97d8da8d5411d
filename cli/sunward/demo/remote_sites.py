"""The demo's two plants, as real-time sites of a cloud that runs elsewhere."""

import threading
from contextlib import ExitStack

from sunward.cloud_options import opened_stores
from sunward.demo.farm import Farm
from sunward.demo.home import Home
from sunward.demo.stage import DemoClock, Stage, running
from sunward_cloud.settings import CloudSettings
from sunward_core.clock import SystemClock, floor_time
from sunward_edge.runtime import Runtime
from sunward_sim.demo_home import usual_weather


def run_remote_sites(settings: CloudSettings, stop: threading.Event) -> None:
    clock = DemoClock(floor_time(SystemClock().now()))
    with ExitStack() as stack:
        stores = stack.enter_context(opened_stores(settings))
        stage = Stage(stack, settings, *stores, clock, settings.data_dir / "simulated", speed=1)
        plants = Home(stage, usual_weather()), Farm(stage)
        clock.time = SystemClock().now()
        clock.run(1)
        with running([Runtime(plant.start()) for plant in plants], stop, drain_s=3):
            pass
