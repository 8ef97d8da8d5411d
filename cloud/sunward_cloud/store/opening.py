"""These functions open the stores that the settings name."""

import sqlalchemy as sa

from sunward_cloud.settings import CloudSettings
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.series import SeriesStore
from sunward_cloud.store.sqlite import SqliteSeries
from sunward_core.errors import InputError


def open_registry(settings: CloudSettings) -> Registry:
    _make_data_dir(settings)
    if settings.database.url is None:
        return Registry.in_file(settings.registry_file)
    try:
        url = sa.make_url(settings.database.url.get_secret_value())
    except (ValueError, sa.exc.ArgumentError):  # whose text may hold the password
        raise InputError("database.url cannot be read. Check its port, and %-escapes.") from None
    return Registry(
        url.set(drivername="postgresql+psycopg").update_query_dict({"connect_timeout": "10"})
    )


def open_series(settings: CloudSettings) -> SeriesStore:
    series = settings.series
    if series.kind == "sqlite":
        _make_data_dir(settings)
        return SqliteSeries(settings.series_file)

    from sunward_cloud.store.influx import InfluxSeries  # its client is slow to import

    secret = series.token or series.password
    password = secret.get_secret_value() if secret else None
    return InfluxSeries(series.url, series.database, series.username, password)


def _make_data_dir(settings: CloudSettings) -> None:
    try:
        # Private: it holds password hashes, and shows when somebody is at home.
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{settings.data_dir}: {error.strerror}. Give --data-dir a folder you may write to."
        ) from None
