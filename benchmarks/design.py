"""Weather files and yields against their references, the Kyiv sizing, and how long sizing takes."""

import time
from dataclasses import replace

import numpy as np
from common import data_file, print_table

from sunward_cloud.design.energy_yield.request import YieldRequest
from sunward_cloud.design.energy_yield.study import study_yield
from sunward_cloud.design.size.request import SizeRequest
from sunward_cloud.design.size.steps import Demand
from sunward_cloud.design.size.study import Sizing, study_size
from sunward_core.weather import Weather, read_weather

GHI_KWH_M2 = {
    "kyiv_tmyx.epw.gz": 1184.2,
    "warsaw_pvgis_tmy.csv.gz": 1141.4,
    "45n8e_pvgis_tmy.csv.gz": 1435.9,
    "45n8e_pvgis_tmy.json.gz": 1435.9,
    "45n8e_pvgis_tmy.epw.gz": 1435.9,
    "45n8e_pvgis_hourly_2020_2021.json.gz": (1516.7 + 1511.8) / 2,
    "greensboro_tmy3.csv.gz": 1566.2,
    "malta_nasa_power_2025_2026.csv.gz": 1894.2,
    "golden_pvwatts_rack.csv.gz": 1663,
}
PVWATTS_KWH = {"rack": 6023.7, "roof": 5938.1}
PAPER = {"battery_kwh": 12, "module_efficiency": 0.13, "snow": "winter"}


def weather_in(name: str) -> Weather:
    return read_weather(data_file(f"weather/{name}"))


def files() -> None:
    rows: list[list[object]] = []
    for name, expected in GHI_KWH_M2.items():
        found = study_yield(YieldRequest(kwp=1, tilt_deg=35), weather_in(name))
        off_pct = 100 * (found.ghi_kwh_m2 / expected - 1)
        rows.append([name, f"{found.ghi_kwh_m2:.1f}", f"{off_pct:+.3f} %", f"{found.kwh:.1f}"])
    print_table(["File", "GHI, kWh/m²", "Off its reference", "kWh/kWp at 35°"], rows)
    rows = []
    for mounting, expected in PVWATTS_KWH.items():
        request = YieldRequest.model_validate({"kwp": 4, "tilt_deg": 20, "mounting": mounting})
        kwh = study_yield(request, weather_in(f"golden_pvwatts_{mounting}.csv.gz")).kwh
        rows.append([mounting, f"{kwh:.0f}", expected, f"{100 * (kwh / expected - 1):+.2f} %"])
    print_table(["Golden", "kWh", "PVWatts", "Off"], rows)


def sized(weather: Weather, **asked: object) -> Sizing:
    demand = Demand(np.full(weather.ghi.size, 6 / 24), weather.zone)
    return study_size(SizeRequest.model_validate(PAPER | asked), weather, demand)


def kyiv(weather: Weather) -> None:
    rows: list[list[object]] = []
    for method in ("mean-days", "daily", "hourly"):
        found = sized(weather, method=method)
        design = found.design
        [sunniest] = (each for each in found.by_tilt if each.tilt_deg == found.sunniest_deg)
        real = (
            sized(
                weather, method=other, kwp=design.kwp, tilt_deg=design.tilt_deg
            ).design.reliability
            for other in ("daily", "hourly")
        )
        areas = [f"{each.kwp / 0.13:.1f} m² at {each.tilt_deg:g}°" for each in (design, sunniest)]
        saved = f"{100 * (1 - design.kwp / sunniest.kwp):.1f} %"
        rows.append([method, *areas, saved, *(f"{each:.3f}" for each in real)])
    header = ["Method", "Least area", "At most yield", "Saved", "R, real days", "R, real hours"]
    print_table(header, rows)


def speed(weather: Weather) -> None:
    rows: list[list[object]] = []
    for years in (1, 10):
        longer = repeated(weather, years)
        start_s = time.process_time()
        sized(longer)
        rows.append([years, f"{time.process_time() - start_s:.2f} s"])
    print_table(["Years of hours", "19 tilts and 20 batteries"], rows)


def repeated(weather: Weather, years: int) -> Weather:
    arrays = {k: np.tile(v, years) for k, v in vars(weather).items() if isinstance(v, np.ndarray)}
    arrays["sun_s"] += np.repeat(np.arange(years) * 365 * 86_400, weather.ghi.size)
    return replace(weather, **{k: v for k, v in arrays.items() if k in Weather.__annotations__})


if __name__ == "__main__":
    files()
    kyiv(weather_in("kyiv_tmyx.epw.gz"))
    speed(weather_in("kyiv_tmyx.epw.gz"))
