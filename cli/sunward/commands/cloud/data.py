"""`sunward cloud import`, `export`, `backup` and `restore`."""

import sys
import time
from contextlib import nullcontext
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sunward.cloud_options import Config, DataDir, cloud_files, cloud_settings, opened_stores
from sunward.options import DAY_FORMATS, Json
from sunward.output import check_outputs, print_json, progress, working
from sunward.table_options import reads_tables
from sunward_core.errors import InputError, naming

if TYPE_CHECKING:
    from sunward_core.table import TableOptions

app = typer.Typer()

Device = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help='Name of the device that the rows belong to. "plant" is the whole plant.',
    ),
]


@app.command("import", epilog="Example: sunward cloud import history.csv --site site.toml")
@reads_tables
def import_history(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="CSV or XLSX file with a time column, and columns such as pv, load and grid.",
        ),
    ],
    site: Annotated[
        str,
        typer.Option(
            metavar="ID|FILE",
            help="The site's id, or the path of its site file. With the file, costs are "
            "calculated from its tariff.",
        ),
    ],
    device: Device = "plant",
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the readings that the site already has.")
    ] = False,
    config: Config = None,
    data_dir: DataDir = None,
    as_json: Json = False,
    *,
    table_options: "TableOptions",
) -> None:
    """Import a site's history from a table. The cloud may be running; it checks the new days."""
    from sunward_cloud.transfer.history import history
    from sunward_cloud.transfer.importing import store_history
    from sunward_core.clock import site_zone
    from sunward_core.settings.site import load_site
    from sunward_core.table import read_table
    from sunward_core.tariff import Tariff

    own = load_site(Path(site)) if "." in site or "/" in site else None  # an id has neither
    id, settings = (
        own.site.id if own else site,
        cloud_settings(config, data_dir, must_exist=not own),
    )
    with opened_stores(settings) as (registry, series), working("Importing"):
        record = registry.site(id) if own else registry.known_site(id)
        known = record.info if record else None
        if (info := own.info() if own else known) is None:
            raise InputError(f"{id} has never connected. Give its site file with --site.")
        tariff = Tariff(own.tariff, own.zone) if own else None
        rows, notes = history(read_table(file, table_options), device, site_zone(info), tariff)
        with naming(file):
            stored, kept = store_history(
                registry, series, id, rows, settings.limits, int(time.time()), overwrite
            )
        if known is None:
            registry.set_status(id, False, info, None)
    if as_json:
        print_json({"site": id, "rows_stored": stored, "rows_kept": kept, "notes": notes})
    else:
        left = f" {kept:,} that it had were kept; --overwrite replaces them." * bool(kept)
        print(f"Stored {stored:,} quarter hours for {id}.{left}", *notes, sep="\n")


@app.command(epilog="Example: sunward cloud export --site home --from 2026-01-01 --output home.csv")
def export(
    site: Annotated[str, typer.Option(metavar="ID", help="The site's id.")],
    what: Annotated[
        Literal["intervals", "samples", "events", "alerts"],
        typer.Option(help="Kind of rows to export."),
    ] = "intervals",
    device: Device = "plant",
    first: Annotated[
        datetime | None,
        typer.Option(
            "--from",
            formats=DAY_FORMATS,
            metavar="D",
            help="First day, as YYYY-MM-DD. Default: the earliest stored.",
        ),
    ] = None,
    last: Annotated[
        datetime | None,
        typer.Option(
            "--to",
            formats=DAY_FORMATS,
            metavar="D",
            help="Last day, as YYYY-MM-DD. Default: the latest stored.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="CSV file to write. Default: stdout."),
    ] = None,
    config: Config = None,
    data_dir: DataDir = None,
) -> None:
    """Write a site's data as CSV, with times in the site's time zone."""
    from sunward_cloud.transfer.chunks import EVER
    from sunward_cloud.transfer.export import Export
    from sunward_core.clock import day_bounds, site_zone
    from sunward_core.spreadsheet import write_csv

    settings = cloud_settings(config, data_dir, must_exist=True)
    check_outputs([output], inputs=cloud_files(config, settings))
    if any(day and not EVER[0].year < day.year < EVER[1].year for day in (first, last)):
        raise InputError("--from or --to is beyond the years that can be stored. Check the year.")
    with opened_stores(settings) as (registry, series):
        info = registry.known_site(site).info
        zone, devices = site_zone(info), ["plant", *series.devices(site)]
        if device not in devices:
            raise InputError(f"--device: {site} has only {', '.join(sorted(set(devices)))}.")
        start = day_bounds(first.date(), zone)[0] if first else EVER[0]
        end = day_bounds(last.date(), zone)[1] if last else EVER[1]
        rows = Export(registry, series, site, zone, (start, end)).rows(what, device)
        try:
            saved = output.open("w", encoding="utf-8-sig", newline="") if output else None
            with saved or nullcontext(sys.stdout) as file:
                write_csv(file, rows)
        except OSError as error:
            raise InputError(f"{output or 'stdout'}: {error.strerror}.") from None


@app.command(epilog="Example: sunward cloud backup sunward.zip")
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Zip file to write.")],
    config: Config = None,
    data_dir: DataDir = None,
    as_json: Json = False,
) -> None:
    """Save every site, row, account and alert in one file. The cloud may be running."""
    from sunward_cloud.transfer.backup import back_up

    settings = cloud_settings(config, data_dir, must_exist=True)
    check_outputs([file], inputs=cloud_files(config, settings))
    with (
        opened_stores(settings) as (registry, series),
        progress("Saving", registry.count_sites()[0]) as advance,
    ):
        saved = back_up(registry, series, file, advance)
    if as_json:
        print_json(saved._asdict())
    else:
        print(f"Saved {saved.sites:,} sites and {saved.rows:,} rows.")


@app.command(epilog="Example: sunward cloud restore sunward.zip --config cloud.toml")
def restore(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Zip file that `sunward cloud backup` wrote.")
    ],
    config: Config = None,
    data_dir: DataDir = None,
    as_json: Json = False,
) -> None:
    """Load a backup into an empty cloud. The two clouds may use different databases."""
    from sunward_cloud.broker.password_file import write_password_file
    from sunward_cloud.transfer.backup import restore as restore_from

    settings = cloud_settings(config, data_dir)
    with opened_stores(settings) as (registry, series), working("Restoring"):
        loaded = restore_from(registry, series, file)
        write_password_file(registry, settings.broker)
    if as_json:
        print_json(loaded._asdict())
    else:
        print(f"Restored {loaded.sites:,} sites and {loaded.rows:,} rows.")
