"""The panel needs only this much of the agent."""

from typing import Protocol

from sunward_core.clock import Clock
from sunward_core.records import Event
from sunward_core.settings import SiteSettings
from sunward_edge.persistence.overrides import OverrideFile
from sunward_edge.snapshot import Snapshot


class AgentSide(Protocol):
    @property
    def site(self) -> SiteSettings: ...

    @property
    def clock(self) -> Clock: ...

    @property
    def snapshot(self) -> Snapshot: ...

    @property
    def overrides(self) -> OverrideFile: ...

    def resume(self) -> None: ...

    def report(self, event: Event) -> None: ...
