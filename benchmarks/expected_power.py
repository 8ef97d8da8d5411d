"""Detection and false alarms of the expected-power check, on real series with losses laid over.

Each trial takes a share off the power for 45 days, from a start that moves through the record.
The review runs as in the cloud: no verdict sees a later day. Findings on the untouched series are
listed, to be checked against the files: the publishers give no labels.
"""

import time
from dataclasses import dataclass, replace
from statistics import median

import msgspec
import numpy as np
from common import print_table
from plants import PVDAQ_PLACE, STEP_S, gridded, pvdaq_power, start_s

from sunward_cloud.diagnostics import quality
from sunward_cloud.diagnostics.expected import (
    HISTORY_DAYS,
    Day,
    ModelState,
    Weather,
    review,
    summarise_day,
)
from sunward_core.clock import DAY_S, from_unix

_DAY_STEPS = 96
_LOSSES = (0.1, 0.2, 0.3, 1.0)
_FAULT_DAYS = 45
_FIRST_TRIAL, _TRIAL_EVERY = 60, 47
_RTC_PLACE = (35.05, -106.54)  # not published; with a sensor, the place only orders the hours


@dataclass(frozen=True)
class Site:
    start_s: int  # a local midnight
    power_w: np.ndarray
    weather: Weather
    place: tuple[float, float]
    battery_kwh: float | None = None  # filled each day, beyond a steady load, and then curtailing

    def day(self, index: int, loss: float = 0) -> Day:
        from_s = self.start_s + index * DAY_S
        power_w = (1 - loss) * self.power_w[index * _DAY_STEPS : (index + 1) * _DAY_STEPS]
        held_back = None
        if self.battery_kwh:
            stored_kwh = np.cumsum(np.fmax(power_w - 300, 0)) * STEP_S / 3.6e6
            soc_pct = np.minimum(20 + 100 * stored_kwh / self.battery_kwh, 100)
            power_w = np.where(soc_pct == 100, np.minimum(power_w, 300), power_w)
            held_back = quality.curtailed(STEP_S, soc_pct=soc_pct)
        whole = self.weather
        first = (from_s - whole.start_s) // whole.step_s
        span = slice(first, first + DAY_S // whole.step_s)
        light, air_c = whole.irradiance_w_m2[span], whole.air_c[span]
        weather = replace(whole, start_s=from_s, irradiance_w_m2=light, air_c=air_c)
        return summarise_day(from_s, STEP_S, power_w, weather, *self.place, held_back)


def _rtc() -> Site:
    table = gridded("rtc-degradation/rtc_15min.csv.gz").loc["2015-11-25":]
    first_s = start_s(table) + 7 * 3600
    light, air_c = table["g_poa"].to_numpy(), table["air_temp"].to_numpy()
    weather = Weather(first_s, STEP_S, light, from_sensor=True, air_c=air_c)
    return Site(first_s, table["power"].to_numpy(), weather, _RTC_PLACE)


def _pvdaq() -> Site:
    power = pvdaq_power()
    first_s, stamped_w = start_s(power), power.to_numpy()
    shifts = quality.clock_shifts(stamped_w, first_s, STEP_S, longitude=PVDAQ_PLACE[1])
    moments = gridded("pvdaq-50-clock-shift/satellite_weather_30min.csv.gz", "30min")
    hourly = ((moments + moments.shift(-1)) / 2).resample("h").mean()
    light, air_c = hourly["ghi"].to_numpy(), hourly["temp_air"].to_numpy()
    weather = Weather(start_s(hourly), 3600, light, from_sensor=False, air_c=air_c)
    power_w = quality.unshifted(stamped_w, first_s, STEP_S, shifts)
    return Site(first_s, power_w, weather, PVDAQ_PLACE)


def _trial(site: Site, days: list[Day], memory: ModelState, at: int, loss: float) -> tuple | None:
    """Days until the loss was found, and whether its finding still stood on its last day."""
    faulty = [site.day(index, loss) for index in range(at, at + _FAULT_DAYS)]
    findings, _ = review(days[max(at - HISTORY_DAYS, 0) : at] + faulty, memory)
    if new := [finding for finding in findings if finding.found_s > days[at].start_s]:
        delay = np.ceil((new[0].found_s - days[at].start_s) / DAY_S)
        return delay, any(finding.end_s is None for finding in new)
    return None


def _measure(name: str, site: Site) -> tuple[list, list]:
    days, memory, alarms, cpu_s = [], ModelState(), {}, 0.0
    count, starts = site.power_w.size // _DAY_STEPS, {}
    for index in range(count):
        if index in range(_FIRST_TRIAL, count - _FAULT_DAYS, _TRIAL_EVERY):
            starts[index] = memory
        stored = msgspec.json.encode(memory)
        began_s = time.process_time()
        days.append(site.day(index))
        findings, memory = review(
            days[-HISTORY_DAYS:], msgspec.json.decode(stored, type=ModelState)
        )
        cpu_s += time.process_time() - began_s
        alarms |= {(finding.kind, finding.start_s): finding for finding in findings}
    for finding in alarms.values():
        end = f"{from_unix(finding.end_s):%F}" if finding.end_s else "the end"
        print(f"{name}, untouched, {from_unix(finding.start_s):%F} to {end}: {finding.summary}")
    cells = []
    for loss in _LOSSES:
        found = [hit for at, kept in starts.items() if (hit := _trial(site, days, kept, at, loss))]
        delay = f", {median(hit[0] for hit in found):g} d" if found else ""
        cells.append(f"{len(found)} ({sum(hit[1] for hit in found)}){delay}")
    costs = [name, f"{count / 30.4:.0f}", len(alarms), f"{1000 * cpu_s / count:.1f}"]
    return [name, len(starts), *cells], costs


def main() -> None:
    satellite = _pvdaq()
    sites = {
        "RTC, sensor": _rtc(),
        "PVDAQ 50, satellite": satellite,
        "The same, 5 kWh battery, no export": replace(satellite, battery_kwh=5),
    }
    detection, costs = zip(*(_measure(name, site) for name, site in sites.items()), strict=True)
    print("\nFound (still open on the last day), and the median delay:\n")
    print_table(["Series", "Trials", *(f"{100 * loss:.0f} %" for loss in _LOSSES)], detection)
    print_table(["Series", "Months", "Findings, untouched", "CPU a day, ms"], costs)


if __name__ == "__main__":
    main()
