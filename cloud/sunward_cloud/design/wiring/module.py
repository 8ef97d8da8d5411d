"""A module is modelled as a single diode, with its bypass diodes."""

import difflib
import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sunward_cloud.design.wiring.request import ShadeRequest
from sunward_core.arrays import Floats
from sunward_core.errors import InputError
from sunward_core.i18n import tr, tr_count
from sunward_core.table.cells import quoted

_THERMAL_V = 0.025693  # kT/q at 25 °C
_SHUNT_OHM_A_CELL = 1000.0  # so large that the shunt hardly matters
_BYPASS_V = 0.5  # the drop across a bypass diode that conducts
_PAPERS_IDEALITY = 1.1
_PAPERS_SERIES_OHM_A_CELL = 0.002


@dataclass(frozen=True)
class Module:
    """The values are for 1000 W/m² and 25 °C, until `at` gives another temperature."""

    name: str
    isc_a: float
    voc_v: float
    slope_v: float  # ideality times cells times kT/q
    series_ohm: float
    shunt_ohm: float
    bypass_diodes: int
    area_m2: float
    isc_per_c: float
    voc_per_c: float

    def at(self, cell_c: float) -> Self:
        return replace(
            self,
            isc_a=self.isc_a * (1 + self.isc_per_c * (cell_c - 25)),
            voc_v=self.voc_v * (1 + self.voc_per_c * (cell_c - 25)),
            slope_v=self.slope_v * (cell_c + 273.15) / 298.15,
        )

    def light_a(self, irradiance_w_m2: Floats) -> Floats:
        return self.isc_a * (1 + self.series_ohm / self.shunt_ohm) * irradiance_w_m2 / 1000

    def volts(self, light_a: Floats, amps: Floats) -> Floats:
        """The diode and the shunt take what the load leaves, so one table serves every light."""
        across_v = np.interp(light_a - amps, *self._diode) - amps * self.series_ohm
        return np.maximum(across_v, -_BYPASS_V * self.bypass_diodes)

    def best(self, irradiance_w_m2: Floats) -> tuple[Floats, Floats]:
        """Give the module's own maximum power, and the voltage there."""
        levels = np.geomspace(1, 1500, 200)
        light_a = self.light_a(levels)[:, None]
        amps = light_a * np.linspace(0.3, 1, 1400)
        power_w = amps * self.volts(light_a, amps)
        volts = power_w.max(1) / amps[np.arange(levels.size), power_w.argmax(1)]
        per_light = np.interp(irradiance_w_m2, levels, power_w.max(1) / levels)
        return per_light * irradiance_w_m2, np.interp(irradiance_w_m2, levels, volts)

    @cached_property
    def _diode(self) -> tuple[Floats, Floats]:
        volts = np.append(-100.0, np.linspace(0, self.voc_v + 3 * self.slope_v, 600))
        at_voc_a = self.light_a(np.array(1000.0)) - self.voc_v / self.shunt_ohm
        dark_a = at_voc_a / math.expm1(self.voc_v / self.slope_v)
        return dark_a * np.expm1(volts / self.slope_v) + volts / self.shunt_ohm, volts


def module_for(request: ShadeRequest) -> Module:
    if request.module:
        return _from_table(request.module, request.bypass_diodes)
    slope_v = _PAPERS_IDEALITY * request.cells * _THERMAL_V
    series_ohm = _PAPERS_SERIES_OHM_A_CELL * request.cells
    if request.fit == "data-sheet":
        slope_v, series_ohm = _through_the_maximum(request)
    return Module(
        name=tr("{power:.0f} W module", power=request.vmp_v * request.imp_a),
        isc_a=request.isc_a,
        voc_v=request.voc_v,
        slope_v=max(slope_v, request.voc_v / 300),  # or the exponent would overflow
        series_ohm=series_ohm,
        shunt_ohm=_SHUNT_OHM_A_CELL * request.cells,
        bypass_diodes=request.bypass_diodes,
        area_m2=request.module_area_m2,
        isc_per_c=request.isc_pct_per_c / 100,
        voc_per_c=request.voc_pct_per_c / 100,
    )


def _through_the_maximum(sheet: ShadeRequest) -> tuple[float, float]:
    """Fit the curve that peaks at the data sheet's point, given a large shunt."""
    left = math.log(1 - sheet.imp_a / sheet.isc_a)
    slope_v = (2 * sheet.vmp_v - sheet.voc_v) / (sheet.imp_a / (sheet.isc_a - sheet.imp_a) + left)
    slope_v = min(slope_v, (sheet.vmp_v - sheet.voc_v) / left)  # no resistance is below zero
    return slope_v, (slope_v * left + sheet.voc_v - sheet.vmp_v) / sheet.imp_a


def _from_table(wanted: str, bypass_diodes: int) -> Module:
    import pvlib

    def bare(name: str) -> str:
        return re.sub(r"[\W_]", "", name.casefold())

    table = pvlib.pvsystem.retrieve_sam("CECMod")
    names = {bare(name): name for name in table.columns}
    found = [bare(wanted)] if bare(wanted) in names else [n for n in names if bare(wanted) in n]
    if len(found) != 1:
        near = found[:5] or difflib.get_close_matches(bare(wanted), names, 5, 0.4)
        if not near:
            raise InputError(
                tr(
                    "--module: no module is called {name}. Give the data-sheet values instead.",
                    name=quoted(wanted),
                )
            )
        raise InputError(
            tr_count(
                "--module: {name} names {count} module. Try: {near:commas}.",
                "--module: {name} names {count} modules. Try: {near:commas}.",
                len(found),
                name=quoted(wanted),
                near=[names[each] for each in near],
            )
        )
    row = table[names[found[0]]]
    return Module(
        name=names[found[0]].replace("_", " "),
        isc_a=row.I_sc_ref,
        voc_v=row.V_oc_ref,
        slope_v=row.a_ref,
        series_ohm=row.R_s,
        shunt_ohm=row.R_sh_ref,
        bypass_diodes=bypass_diodes,
        area_m2=row.A_c,
        isc_per_c=row.alpha_sc / row.I_sc_ref,
        voc_per_c=row.beta_oc / row.V_oc_ref,
    )
