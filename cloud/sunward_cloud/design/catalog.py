"""Commands, routes and forms are all made from this list of studies.

Its texts are English templates, which a page gives to `tr`.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from sunward_cloud.design.energy_yield.request import YieldRequest
from sunward_cloud.design.orient.request import OrientRequest
from sunward_cloud.design.size.request import SizeRequest
from sunward_cloud.design.wiring.request import ShadeRequest
from sunward_core.i18n import mark
from sunward_core.settings.section import Section

if TYPE_CHECKING:
    from sunward_cloud.design.inputs import Inputs
    from sunward_core.web.report import View

FILES = {
    "weather": mark(
        "EPW, TMY3, PVGIS, NASA POWER, Open-Meteo, NSRDB, PVWatts, or a table with GHI."
    ),
    "load": mark("A table with time and load_kw, of a day or more."),
    "site": mark("A site file, for its place, load, tariff and outages."),
    "measurements": mark("Field readings: tilt, azimuth, time, and power or voc and isc."),
    "wiring": mark(
        "Your own wiring, with a cell for each module: A2-5 is tracker A, string 2, place 5."
    ),
}


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    question: str
    request: type[Section]
    files: tuple[str, ...]
    main: tuple[str, ...]  # the files and fields that a form shows at first

    @property
    def takes_load(self) -> bool:
        return "load" in self.files

    def fields(self) -> list[str]:
        """List the request's fields, the main ones first."""
        known = self.request.model_fields
        return [name for name in dict.fromkeys([*self.main, *known]) if name in known]

    def run(self, request: Section, inputs: "Inputs") -> "View":
        runs = import_module("sunward_cloud.design.runs")  # pvlib takes seconds to load
        view: View = getattr(runs, f"run_{self.name}")(request, inputs)
        return view


_PLACE = ("weather", "latitude", "longitude")
STUDIES = {
    study.name: study
    for study in (
        Study(
            "yield",
            mark("Yield"),
            mark("How much will this plant give, and where does the rest of the light go?"),
            YieldRequest,
            ("weather",),
            (*_PLACE, "kwp", "tilt_deg", "azimuth_deg"),
        ),
        Study(
            "size",
            mark("Sizing"),
            mark("How much PV and battery does this load need, off the grid or through outages?"),
            SizeRequest,
            ("weather", "load", "site"),
            (*_PLACE, "load_kwh_day", "battery_kwh", "kwp", "reliability", "outages"),
        ),
        Study(
            "orient",
            mark("Orientation"),
            mark("Which way should the modules face, for energy, for a flatter day, or for money?"),
            OrientRequest,
            ("weather", "measurements", "load", "site"),
            (*_PLACE, "measurements"),
        ),
        Study(
            "shade",
            mark("Wiring"),
            mark("How should these modules be wired, where shade moves across them?"),
            ShadeRequest,
            ("wiring",),
            ("rows", "cols", "module", "max_voltage_v", "mppt_min_v", "mppt_max_v", "max_input_a"),
        ),
    )
}
