"""A small valid site for tests to vary."""

import json

from sunward_core.settings import SiteSettings

HOME = {
    "site": {"id": "home", "latitude": 50.45, "longitude": 30.52, "timezone": "Europe/Kyiv"},
    "array": [{"kwp": 1.0, "tilt_deg": 35, "azimuth_deg": 180}],
    "battery": {
        "capacity_kwh": 2.6,
        "max_charge_kw": 1.0,
        "max_discharge_kw": 3.0,
        "grid_charge_kw": 0.52,
    },
    "tariff": {"preset": "ua-three-zone", "base_price": 4.32},
}


def site_tables(**changes):
    """HOME with the given tables merged in; a value of None removes its key."""
    tables = dict(HOME)
    for name, change in changes.items():
        if isinstance(change, dict):
            merged = {**HOME.get(name, {}), **change}
            change = {key: value for key, value in merged.items() if value is not None}
        tables[name] = change
    return {name: table for name, table in tables.items() if table is not None}


def make_site(**changes):
    return SiteSettings.model_validate(site_tables(**changes))


def write_site(path, **changes):
    lines = [f"{name} = {_toml(table)}\n" for name, table in site_tables(**changes).items()]
    path.write_text("".join(lines))
    return path


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)
