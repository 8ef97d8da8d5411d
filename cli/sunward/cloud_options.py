"""The options of every command that opens the cloud's stores."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunward_core.errors import InputError

if TYPE_CHECKING:
    from sunward_cloud.settings import CloudSettings
    from sunward_cloud.store.registry import Registry
    from sunward_cloud.store.series import SeriesStore

Config = Annotated[
    Path | None,
    typer.Option(
        "--config",
        metavar="FILE",
        envvar="SUNWARD_CONFIG",
        help="Path of the cloud's settings file (TOML). Default: the built-in settings.",
    ),
]
DataDir = Annotated[
    Path | None,
    typer.Option(
        "--data-dir",
        metavar="DIR",
        help="Folder of the cloud's data. Default: data_dir of --config, or sunward-data/cloud.",
    ),
]


def cloud_settings(
    config: Path | None, data_dir: Path | None, must_exist: bool = False
) -> "CloudSettings":
    """`must_exist` is for a command that should not start an empty cloud in a mistyped folder."""
    from sunward_cloud.settings import CloudSettings, load_cloud

    settings = load_cloud(config) if config else CloudSettings()
    if data_dir:
        settings = settings.model_copy(update={"data_dir": data_dir})
    if must_exist and not config and not has_registry(settings):
        raise InputError(
            f"{settings.data_dir}: no cloud is kept here. Give --config or --data-dir."
        )
    return settings


def has_registry(settings: "CloudSettings") -> bool:
    """Tell whether the registry exists, without opening it, which would create it."""
    try:
        return settings.database.url is not None or settings.registry_file.exists()
    except OSError:  # opening it names the cause
        return True


def cloud_files(config: Path | None, settings: "CloudSettings") -> list[Path | None]:
    """List the cloud's files, which no output may replace."""
    return [config, settings.registry_file, settings.series_file]


@contextmanager
def opened_stores(settings: "CloudSettings") -> Iterator[tuple["Registry", "SeriesStore"]]:
    from sunward_cloud.store.opening import open_registry, open_series
    from sunward_cloud.store.series import StoreUnavailableError

    with closing(open_registry(settings)) as registry, closing(open_series(settings)) as series:
        try:
            yield registry, series
        except StoreUnavailableError as error:
            raise InputError(f"{error}. Check that it runs, and try again.") from None
