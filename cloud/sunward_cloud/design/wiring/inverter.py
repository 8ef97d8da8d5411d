"""An inverter's limits decide whether it can take a wiring."""

import math

import numpy as np

from sunward_cloud.design.wiring.layout import Wiring
from sunward_cloud.design.wiring.module import Module
from sunward_cloud.design.wiring.request import ShadeRequest
from sunward_core.i18n import tr, tr_count

_HOT_C = 65  # our own choice of the cells' temperature on a hot day


class InverterLimits:
    def __init__(self, request: ShadeRequest, module: Module) -> None:
        self._limits, self._isc_a = request, module.isc_a
        self._cold_v = module.at(request.coldest_c).voc_v
        self._hot_v, self._usual_v = (
            float(module.at(cell_c).best(np.array(1000.0))[1]) for cell_c in (_HOT_C, 25)
        )
        self.window = request.mppt_min_v or 0.0, request.mppt_max_v or math.inf
        self.limits_voltage = bool(
            request.max_voltage_v or request.mppt_min_v or request.mppt_max_v
        )

    def refusals(self, wiring: Wiring) -> list[str]:
        limits = self._limits
        lengths = sorted({len(string) for string in wiring.strings})
        found = [reason for series in lengths for reason in self.voltage_refusals(series)]
        if limits.max_input_a and (amps := self.input_a(wiring)) > limits.max_input_a:
            found.append(
                tr(
                    "{amps:.1f} A on one input is over {most:g} A",
                    amps=amps,
                    most=limits.max_input_a,
                )
            )
        if (self.limits_voltage or limits.max_input_a) and len(wiring.trackers) > limits.trackers:
            found.append(
                tr_count(
                    "it needs {count} tracker, and the inverter has {most}",
                    "it needs {count} trackers, and the inverter has {most}",
                    len(wiring.trackers),
                    most=limits.trackers,
                )
            )
        return found

    def voltage_refusals(self, series: int) -> list[str]:
        most_v, (low_v, high_v) = self._limits.max_voltage_v or math.inf, self.window
        cold_v, hot_v, usual_v = (series * v for v in (self._cold_v, self._hot_v, self._usual_v))
        found: list[str] = []
        if cold_v > most_v:
            found.append(
                tr("{volts:.0f} V when open and cold is over {most:g} V", volts=cold_v, most=most_v)
            )
        if hot_v < low_v:
            found.append(
                tr(
                    "{volts:.0f} V at {hot} °C is under the tracker's {least:g} V",
                    volts=hot_v,
                    hot=_HOT_C,
                    least=low_v,
                )
            )
        if usual_v > high_v:
            found.append(
                tr(
                    "{volts:.0f} V at work is over the tracker's {most:g} V",
                    volts=usual_v,
                    most=high_v,
                )
            )
        return found

    def most_strings(self) -> float:
        """Count the strings that one tracker can take, if they have no ties."""
        limits = self._limits
        if not limits.max_input_a:
            return math.inf
        return limits.inputs_per_tracker * (limits.max_input_a // self._isc_a)

    def cold_v(self, wiring: Wiring) -> float:
        return self._cold_v * max(map(len, wiring.strings))

    def input_a(self, wiring: Wiring) -> float:
        """Give the current of the fullest input, with each tracker's strings shared out evenly."""
        inputs = self._limits.inputs_per_tracker
        widths = (sorted(max(map(len, s)) for s in tracker)[::-1] for tracker in wiring.trackers)
        return self._isc_a * max(sum(each[::inputs]) for each in widths)
