"""What a program can be written against, as one line for each name."""

import inspect
import typing

from docs.public import public_objects
from sunward.main import COMMANDS, load
from sunward_cloud.app import create_app
from sunward_cloud.settings import CloudSettings
from sunward_core import wire
from sunward_core.settings import SiteSettings
from sunward_core.settings.reader import section_in
from sunward_edge.devices.modbus.profile import RegisterProfile
from sunward_edge.devices.models import shipped_profiles


def interface():
    files = {"site": SiteSettings, "cloud": CloudSettings, "profile": RegisterProfile}
    lines = [
        *(line for name in COMMANDS for line in _commands(load(name), f"sunward {name}")),
        *_routes(),
        *_python(),
        *(line for name, model in files.items() for line in _settings(model, f"setting {name}")),
        *(f"topic {wire.topic('SITE', channel)}" for channel in typing.get_args(wire.Channel)),
        *(f"model {model}" for model in shipped_profiles()),
    ]
    return sorted(set(lines))


def _commands(command, path):
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{path} {name}")
    flags = [flag for each in command.params for flag in each.opts if flag.startswith("-")]
    yield " ".join([f"{path}:", *flags])


def _routes():
    schema = create_app(None).openapi()
    for path, methods in schema["paths"].items():
        for method, route in methods.items():
            asked = [each["name"] for each in route.get("parameters", []) if each["in"] == "query"]
            yield " ".join([f"route {method.upper()} {path}:", *asked])


def _python():
    for name, value in public_objects().items():
        is_function = inspect.isfunction(value)
        parameters = inspect.signature(value).parameters.values() if is_function else ()
        words = [
            each.name if each.kind is each.KEYWORD_ONLY else f"{each.name}@{at}"
            for at, each in enumerate(parameters)
        ]
        yield " ".join([f"python {name}:", *words])


def _settings(model, path):
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    yield " ".join([f"{path}:", *fields])
    for key, field in fields.items():
        if inner := section_in(field.annotation):
            yield from _settings(inner, f"{path}.{key}")
