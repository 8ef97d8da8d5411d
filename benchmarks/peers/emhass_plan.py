"""CPU time of EMHASS's day-ahead plan. It is given the forecasts ready."""

import asyncio
import json
import logging
import sys
import time
from pathlib import Path

import emhass
import pandas as pd
from emhass import utils
from emhass.optimization import Optimization


async def settings(question: dict, paths: dict, logger: logging.Logger) -> tuple[dict, dict, dict]:
    config = await utils.build_config(paths, logger, paths["defaults_path"])
    config |= question["config"]
    params = await utils.build_params(paths, {"time_zone": "UTC"}, config, logger)
    return utils.get_yaml_parse(json.dumps(params, default=str), logger)


def main() -> None:
    question, logger = json.load(sys.stdin), logging.getLogger("emhass")
    data = Path(emhass.__file__).parent / "data"
    paths = {
        "root_path": data.parent,
        "data_path": data,
        "defaults_path": data / "config_defaults.json",
        "associations_path": data / "associations.csv",
    }
    tables = asyncio.run(settings(question, paths, logger))
    seconds = []
    for day in question["days"]:
        index = pd.to_datetime(day.pop("times_s"), unit="s", utc=True)
        frame = pd.DataFrame(day, index=pd.DatetimeIndex(index, freq="15min"))
        start_s = time.process_time()
        optimiser = Optimization(
            *tables, "unit_load_cost", "unit_prod_price", "cost", paths, logger, 48, len(frame)
        )
        plan = optimiser.perform_dayahead_forecast_optim(frame, frame.pv_w, frame.load_w)
        seconds.append(time.process_time() - start_s)
        assert len(plan) == len(frame)
        assert plan.optim_status.iloc[0].startswith("Optimal")
    print(json.dumps({"seconds": seconds}))


main()
