"""A small plant in real time, on which an installer can practise."""

import math
from datetime import datetime
from functools import partial
from typing import Literal

from sunward_core.clock import Clock
from sunward_core.errors import InputError
from sunward_core.settings import SiteSettings
from sunward_sim.emulators.deye import DeyeEmulator
from sunward_sim.emulators.links import Emulator
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.modbus import RtuLine
from sunward_sim.emulators.must import MustEmulator
from sunward_sim.emulators.pi30 import Pi30Emulator
from sunward_sim.emulators.pzem import PzemAcEmulator
from sunward_sim.emulators.troubles import NO_TROUBLES, Troubles
from sunward_sim.plant import Conditions

Family = Literal["pi30", "must", "deye"]

_KWP, _LOAD_KW = 3.0, 0.4


class PracticePlant:
    """Panels under a clear sky, or none if `kwp` is 0, a steady load, and 5.12 kWh of LiFePO4."""

    def __init__(
        self,
        family: Family,
        clock: Clock,
        troubles: Troubles = NO_TROUBLES,
        soc_pct: float = 50.0,
        kwp: float = _KWP,
    ) -> None:
        world = partial(_world, troubles, kwp)
        self.plant = plant = LivePlant(_site(family, kwp), clock, world, soc_pct)
        self.inverter: Pi30Emulator | MustEmulator | DeyeEmulator
        self.inverter_line: Emulator
        if family == "pi30":
            self.inverter = self.inverter_line = Pi30Emulator(plant, troubles=troubles)
        elif family == "must":
            self.inverter = MustEmulator(plant, troubles)
            self.inverter_line = RtuLine({4: self.inverter})
        else:
            self.inverter = DeyeEmulator(plant, "1p", troubles)
            self.inverter_line = RtuLine({1: self.inverter})
        if troubles.fault and troubles.fault_code not in (codes := self.inverter.FAULT_CODES):
            known = f"1 to {codes[-1]}" if isinstance(codes, range) else ", ".join(map(str, codes))
            raise InputError(
                f"A {family} has no fault {troubles.fault_code}. Its codes are {known}."
            )
        self.meters = RtuLine({1: PzemAcEmulator(plant, "grid"), 2: PzemAcEmulator(plant, "load")})


def _world(troubles: Troubles, kwp: float, moment: datetime) -> Conditions:
    local = moment.astimezone()  # the computer's own zone
    height = -math.cos(math.pi * (local.hour + local.minute / 60) / 12)
    return Conditions(0.7 * kwp * max(height, 0), _LOAD_KW, not troubles.grid_is_down(moment))


def _site(family: Family, kwp: float) -> SiteSettings:
    return SiteSettings.model_validate(
        {
            "site": {"id": "practice", "latitude": 0, "longitude": 0, "timezone": "UTC"},
            "array": [{"kwp": kwp, "tilt_deg": 0, "azimuth_deg": 180}] if kwp else [],
            "inverter": {"coupling": "parallel" if family == "deye" else "switched"},
            "battery": {
                "capacity_kwh": 5.12,
                "chemistry": "lifepo4",
                "nominal_voltage_v": 51.2 if family == "deye" else 25.6,
                "max_charge_kw": 2.5,
                "max_discharge_kw": 3.0,
                "grid_charge_kw": 1.3,
            },
            "tariff": {"base_price": 1},
        }
    )
