"""Each function here takes a request and its files, runs the study, and gives its view."""

import math
from datetime import tzinfo

import numpy as np

from sunward_cloud.design.energy_yield.request import YieldRequest
from sunward_cloud.design.energy_yield.study import study_yield
from sunward_cloud.design.energy_yield.view import YieldView
from sunward_cloud.design.inputs import Inputs
from sunward_cloud.design.loads import load_kw
from sunward_cloud.design.orient import readings
from sunward_cloud.design.orient.request import OrientRequest
from sunward_cloud.design.orient.savings import Household
from sunward_cloud.design.orient.study import orient_by_readings, orient_by_weather
from sunward_cloud.design.orient.view import OrientView
from sunward_cloud.design.requests import LoadRequest
from sunward_cloud.design.size.request import SizeRequest, daily_hours
from sunward_cloud.design.size.steps import Demand
from sunward_cloud.design.size.study import study_size
from sunward_cloud.design.size.view import SizeView
from sunward_cloud.design.wiring.layout import read_wiring
from sunward_cloud.design.wiring.request import ShadeRequest
from sunward_cloud.design.wiring.study import study_shade
from sunward_cloud.design.wiring.view import ShadeView
from sunward_core.arrays import Floats
from sunward_core.errors import InputError
from sunward_core.i18n import mark, tr
from sunward_core.settings.tariff import TariffSettings
from sunward_core.table.quantities import without_obvious
from sunward_core.tariff import Tariff
from sunward_core.weather import Plane, Weather
from sunward_core.weather.calendar import Calendar

_TO_VALUE = mark("To value an orientation, give --kwp and --price with the load, or --site.")


def run_yield(request: YieldRequest, inputs: Inputs) -> YieldView:
    asked = None if request.azimuth_deg is None else Plane(request.tilt_deg, request.azimuth_deg)
    return YieldView(study_yield(request, inputs.weather(request, asked)))


def run_size(request: SizeRequest, inputs: Inputs) -> SizeView:
    weather, site = inputs.weather(request), inputs.site()
    load, zone, notes = _load(request, inputs, weather)
    outages = [daily_hours(text) for text in request.outages] or (
        site.outages.schedule if site else ()
    )
    return SizeView(study_size(request, weather, Demand(load, zone, outages)), notes)


def run_orient(request: OrientRequest, inputs: Inputs) -> OrientView:
    if "measurements" in inputs.files:
        if "weather" in inputs.files:
            raise InputError(tr("Give --weather or --measurements, not both."))
        table = inputs.table("measurements", readings.FIELDS)
        seasons = readings.read_positions(table, request.azimuth_from)
        notes = without_obvious(table.notes, "deg")
        if _asks_savings(request, inputs):
            notes.append(
                tr(
                    "Readings give only the energy. To value an orientation in money, give "
                    "--weather."
                )
            )
        return OrientView(orient_by_readings(request, seasons), notes)
    weather = inputs.weather(request)
    home, notes = _household(request, inputs, weather)
    return OrientView(orient_by_weather(request, weather, home), notes)


def run_shade(request: ShadeRequest, inputs: Inputs) -> ShadeView:
    file, shape = inputs.files.get("wiring"), (request.rows, request.cols)
    own = read_wiring(file.source, file.name, shape, inputs.options) if file else None
    return ShadeView(study_shade(request, own))


def _load(
    request: LoadRequest, inputs: Inputs, weather: Weather
) -> tuple[Floats, tzinfo, list[str]]:
    site = inputs.site()
    zone = site.zone if site else weather.zone
    measured = inputs.load(zone)
    zone = measured.zone if measured else zone
    calendar = Calendar(weather.starts_s + weather.step_s // 2, zone)
    return load_kw(request, calendar, measured, site), zone, measured.notes if measured else []


def _asks_savings(request: OrientRequest, inputs: Inputs) -> bool:
    figures = request.kwp, request.battery_kwh, request.export_price, request.tariff != "flat"
    return any(figures) or _has_household(request, inputs)


def _has_household(request: OrientRequest, inputs: Inputs) -> bool:
    has_load = request.load_kwh_day or "load" in inputs.files or inputs.cloud_site
    return bool(has_load or request.price or "site" in inputs.files)


def _household(
    request: OrientRequest, inputs: Inputs, weather: Weather
) -> tuple[Household | None, list[str]]:
    """What the request says overrules the site file."""
    if not _has_household(request, inputs):
        return None, [tr(_TO_VALUE)] if _asks_savings(request, inputs) else []
    site = inputs.site()
    kwp = request.kwp or (site.pv_kwp if site else None)
    if request.price:
        tariff = TariffSettings(preset=request.tariff, base_price=request.price)
    elif site:
        tariff = site.tariff
    if not kwp or not (site or request.price):
        raise InputError(tr(_TO_VALUE))
    load, zone, notes = _load(request, inputs, weather)
    price, export_price = Tariff(tariff, zone).prices(weather.starts_s, weather.step_s)
    usable_kwh, most_export_kw, currency = request.battery_kwh, math.inf, ""
    if "export_price" in request.model_fields_set:
        export_price = np.full(price.size, request.export_price)
    if site:
        if "battery_kwh" not in request.model_fields_set:
            usable_kwh = site.battery.capacity_kwh * (1 - site.battery.min_soc_pct / 100)
        most_export_kw = math.inf if request.export_price else site.grid.max_export_kw
        currency = site.tariff.currency
    return Household(kwp, usable_kwh, load, price, export_price, most_export_kw, currency), notes
