"""The panel settings."""

from sunward_core.settings.section import Section


class Panel(Section):
    pass
