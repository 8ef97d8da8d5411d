"""The home_assistant settings."""

from sunward_core.settings.section import Section


class HomeAssistant(Section):
    pass
