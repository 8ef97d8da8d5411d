"""The backend holds the stores and services that the routes work with."""

from collections.abc import Callable, Mapping
from typing import Annotated

from fastapi import Depends, Request

from sunward_cloud.accounts.login_throttle import LoginThrottle
from sunward_cloud.accounts.recipients import Recipients
from sunward_cloud.accounts.tokens import Tokens
from sunward_cloud.accounts.users import Users
from sunward_cloud.alerts.service import Alerts
from sunward_cloud.checkups.archive import CheckupArchive
from sunward_cloud.design.runner import StudyRunner
from sunward_cloud.serving.monthly_savings import MonthlySavingsCache
from sunward_cloud.settings import CloudSettings
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.series import SeriesStore
from sunward_core.clock import Clock


class Backend:
    def __init__(
        self,
        settings: CloudSettings,
        series: SeriesStore,
        registry: Registry,
        alerts: Alerts,
        clock: Clock,
        counters: Callable[[], Mapping[str, int]] = dict,
    ) -> None:
        self.settings, self.clock, self.counters = settings, clock, counters
        self.series, self.registry, self.alerts = series, registry, alerts
        self.monthly_savings = MonthlySavingsCache(series)
        self.archive = CheckupArchive(registry.database)
        self.studies = StudyRunner(settings.design, settings.data_dir / "weather")
        self.users, self.tokens = Users(registry.database), Tokens(registry.database)
        self.recipients = Recipients(registry.database)
        self.login_throttle = LoginThrottle(registry.database)


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _alerts(request: Request) -> Alerts:
    return (await _backend(request)).alerts


BackendDep = Annotated[Backend, Depends(_backend)]
AlertsDep = Annotated[Alerts, Depends(_alerts)]
