"""The measured homes, and the plants that the control benchmarks put in them."""

from dataclasses import replace

from common import data_file

from sunward_core.settings import SiteSettings
from sunward_core.table import TableOptions
from sunward_sim.backtest.series import Series, read_series

_FRANCE = {"latitude": 45.8, "longitude": 6.9, "timezone": "Europe/Paris"}
_SYDNEY = {"latitude": -33.87, "longitude": 151.21, "timezone": "Etc/GMT-11"}
_SYDNEY_ROOF_KWP = 1.04


def switched_site(sydney: bool = False, wear_cost_per_kwh: float = 0) -> SiteSettings:
    """4 kWp and 8 kWh on a switched inverter, with three zones in units of the day price."""
    return SiteSettings.model_validate(
        {
            "site": {"id": "switched-home", **(_SYDNEY if sydney else _FRANCE)},
            "array": [{"kwp": 4, "tilt_deg": 30, "azimuth_deg": 0 if sydney else 180}],
            "battery": {
                "capacity_kwh": 8,
                "max_charge_kw": 4,
                "max_discharge_kw": 8,
                "grid_charge_kw": 2,
                "wear_cost_per_kwh": wear_cost_per_kwh,
            },
            "tariff": {"preset": "ua-three-zone", "base_price": 1},
        }
    )


def open_benchmark_site() -> SiteSettings:
    """The problem of P. Haessig's solar home control bench: a lossless battery and no export."""
    unlimited = dict.fromkeys(("max_charge_kw", "max_discharge_kw", "grid_charge_kw"), 100)
    return SiteSettings.model_validate(
        {
            "site": {"id": "solarhome", **_SYDNEY},
            "array": [{"kwp": 4, "tilt_deg": 25, "azimuth_deg": 0}],
            "inverter": {"coupling": "parallel", "efficiency": 1},
            "battery": {"capacity_kwh": 8, "min_soc_pct": 0, "efficiency": 1, **unlimited},
            "grid": {"max_import_kw": 3},
            "tariff": {
                "currency": "EUR",
                "base_price": 0.2,
                "zones": [{"from": "00:00", "to": "06:00", "price": 0.1}],
            },
        }
    )


def france() -> Series:
    path = data_file("households/france_home_2024-2025.csv")
    return read_series(path, switched_site(), TableOptions())


def sydney() -> Series:
    options = TableOptions(columns={"load_kw": "GC", "pv_kw": "GG"})
    series = read_series(data_file("solarhome/data_2011-2012.csv"), open_benchmark_site(), options)
    return replace(series, pv_kw=series.pv_kw * 4 / _SYDNEY_ROOF_KWP)
