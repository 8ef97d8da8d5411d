"""The relays settings."""

from sunward_core.settings.section import Section


class Relay(Section):
    pass
