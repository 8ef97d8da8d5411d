"""Discovery messages describe each key of the state to Home Assistant."""

from sunward_core.i18n import ENGLISH, language, mark, tr
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.home_assistant.state import COUNTERS, FLOWS

Config = dict[str, object]

_OF_PANELS = ("pv_w", "pv_kwh")


def topic(site: SiteSettings, leaf: str) -> str:
    return f"sunward/home-assistant/{site.site.id}/{leaf}"


def configs(site: SiteSettings, prefix: str) -> dict[str, Config]:
    """Give the messages by topic, with names in the present language.

    What the owner wrote appears only in names, ids and units, and never in a template.
    """
    node, state = f"sunward_{site.site.id}", topic(site, "state")
    shared = {
        "state_topic": state,
        "availability_mode": "all",
        # An agent that hangs stays connected, so its last will is not enough.
        "expire_after": round(3 * site.agent.poll_s) + 30,
        "device": {"identifiers": [node], "name": site.info().name, "manufacturer": "Sunward"},
        "origin": {"name": "Sunward"},
    }
    found = {}
    for key, entity in _entities(site.tariff.currency).items():
        if key in _OF_PANELS and not site.has_pv:
            continue
        platform = "binary_sensor" if key == "grid_present" else "sensor"
        is_known = f"{{{{ 'offline' if value_json.{key} is none else 'online' }}}}"
        found[f"{prefix}/{platform}/{node}/{key}/config"] = {
            **entity,
            **_naming(site, platform, str(entity["name"])),
            "unique_id": f"{node}.{key}",
            "value_template": f"{{{{ value_json.{key} }}}}",
            "availability": [
                {"topic": topic(site, "status")},
                {"topic": state, "value_template": is_known},
            ],
            **shared,
        }
    return found


def _naming(site: SiteSettings, platform: str, english: str) -> Config:
    """Home Assistant makes an entity's id from its name, so a translated one asks for its id.

    Home Assistant turns that into a slug itself. Before 2025.10, it reads `object_id` instead.
    """
    if language() == ENGLISH:
        return {}
    object_id = f"{site.info().name} {english}"
    return {
        "name": str(tr(english)),
        "object_id": object_id,
        "default_entity_id": f"{platform}.{object_id}",
    }


def _entities(currency: str) -> dict[str, Config]:
    modes: Config = {"device_class": "enum", "options": [mode.value for mode in Mode]}
    energy: Config = {"state_class": "total_increasing"}
    return {
        **{key: _number(name, "power", "W", 0) for key, name in FLOWS.items()},
        **{
            f"{key}_kwh": _number(name, "energy", "kWh", 2) | energy
            for key, name in COUNTERS.items()
        },
        "soc_pct": _number(mark("State of charge"), "battery", "%", 0),
        "price": _number(mark("Price"), None, f"{currency}/kWh", 3),
        "hours_left": _number(mark("Backup time left"), "duration", "h", 1),
        "mode": {"name": mark("Mode"), **modes},
        "planned_mode": {"name": mark("Planned mode"), **modes},
        "plan": {"name": mark("Plan")},
        "grid_present": {"name": mark("Grid"), "device_class": "power"},
    }


def _number(name: str, device_class: str | None, unit: str, decimals: int) -> Config:
    return {
        "name": name,
        **({"device_class": device_class} if device_class else {}),
        "unit_of_measurement": unit,
        "state_class": "measurement",
        "suggested_display_precision": decimals,
    }
