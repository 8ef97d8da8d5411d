"""`sunward backtest`: what each policy would have cost on a measured home."""

import io
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunward.options import DAY_FORMATS, Html, Json, Lang, SiteFile
from sunward.output import check_outputs, print_json, print_table, progress, reworded, write_output
from sunward.table_options import reads_tables
from sunward_core.errors import InputError, naming
from sunward_core.i18n import ENGLISH, speaking, tr

if TYPE_CHECKING:
    from sunward_core.table import TableOptions


@reads_tables
def backtest(
    series_file: Annotated[
        Path,
        typer.Argument(
            metavar="SERIES", help="CSV or XLSX file with the columns time, load_kw and pv_kw."
        ),
    ],
    site_file: SiteFile,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="P",
            help="Policy to replay: self-use, timer, keep-full, scenario, optimal or oracle. "
            "Repeat it for several. Default: all.",
        ),
    ] = None,
    first: Annotated[
        datetime | None,
        typer.Option(
            "--from",
            formats=DAY_FORMATS,
            metavar="D",
            help="First day to score, as YYYY-MM-DD. Earlier rows only train the forecast. "
            "Default: the first day of SERIES.",
        ),
    ] = None,
    last: Annotated[
        datetime | None,
        typer.Option(
            "--to",
            formats=DAY_FORMATS,
            metavar="D",
            help="Last day to score, as YYYY-MM-DD. Default: the last day of SERIES.",
        ),
    ] = None,
    trace: Annotated[
        Path | None,
        typer.Option(metavar="F.csv", help="Write a CSV file with a row for each step and policy."),
    ] = None,
    announced: Annotated[
        bool,
        typer.Option("--announced", help="Treat the outages in SERIES as announced a day ahead."),
    ] = False,
    schedule_file: Annotated[
        Path | None,
        typer.Option(
            "--schedule",
            metavar="F",
            help="Table of announced outages, with the columns start and end, and optionally "
            "announced_at and group.",
        ),
    ] = None,
    outages_file: Annotated[
        Path | None,
        typer.Option(
            "--outages",
            metavar="F",
            help="Table of the outages that really happened, with the columns start and end.",
        ),
    ] = None,
    group: Annotated[
        str | None,
        typer.Option(
            metavar="G",
            help="The site's group in the schedule, such as 3.1. Default: outages.group of the "
            "site file.",
        ),
    ] = None,
    shed_as_advised: Annotated[
        bool,
        typer.Option(
            "--shed-as-advised",
            help="Assume that in an outage people follow the advice to switch off circuits that "
            "have no relay.",
        ),
    ] = False,
    as_json: Json = False,
    html: Html = None,
    lang: Lang = ENGLISH,
    *,
    table_options: "TableOptions",
) -> None:
    """Replay your load and PV under each policy, to see what Sunward would save."""
    from sunward_core.clock import from_unix, local_date
    from sunward_core.settings.outages import group_name
    from sunward_core.settings.site import load_battery_site
    from sunward_core.web.report import render_report
    from sunward_edge.feeds.files import outages_in_file, prices_in_file
    from sunward_sim.backtest import report
    from sunward_sim.backtest.replay import POLICIES, replay
    from sunward_sim.backtest.schedule import read_outages, read_schedule, remarks_on
    from sunward_sim.backtest.score import score, scored_days
    from sunward_sim.backtest.series import read_series
    from sunward_sim.backtest.world import outages_in, with_prices

    policies = list(dict.fromkeys(policy or POLICIES))
    if unknown := [name for name in policies if name not in POLICIES]:
        raise InputError(f"--policy: {unknown[0]!r} is unknown. Use one of: {', '.join(POLICIES)}.")
    if group and not (schedule_file or outages_file):
        raise InputError("--group: it chooses a group of --schedule. Give that file too.")
    site = load_battery_site(site_file)
    given = series_file, site_file, schedule_file, outages_file
    check_outputs([trace, html], inputs=[*filter(None, given), *site.named_files])
    series = with_prices(read_series(series_file, site, table_options), site, prices_in_file(site))
    outages = [*outages_in_file(site), *(outages_in(series) if announced else [])]
    with naming(series_file):
        steps = series.window(site.zone, first and first.date(), last and last.date())
    needs_groups, group = bool(group), group_name(group) if group else site.outages.group
    schedule = []
    if schedule_file:
        schedule = read_schedule(schedule_file, site.zone, group, needs_groups=needs_groups)
    happened = read_outages(outages_file, site.zone, group) if outages_file else None
    if happened is None and schedule_file and series.grid_present is not None:
        happened = outages_in(series)
    notes = [
        *series.notes,
        *remarks_on(series, steps, schedule if schedule_file else None, happened),
    ]
    with progress("Replaying", len(steps) * len(policies)) as advance:
        runs = [
            replay(
                series,
                site,
                name,
                steps,
                announced=outages,
                advance=advance,
                schedule=schedule,
                happened=happened,
                shed_as_advised=shed_as_advised,
            )
            for name in policies
        ]

    scores = {run.policy: score(run, site) for run in runs}
    start, end = (local_date(from_unix(int(runs[0].times_s[i])), site.zone) for i in (0, -1))
    if trace:
        report.write_trace(text := io.StringIO(), runs, site)
        write_output(trace, text.getvalue())
    if html:
        with speaking(lang):
            title = tr(
                "Backtest: {site}, {start:numeric_date} to {end:numeric_date}",
                site=site.info().name,
                start=start,
                end=end,
            )
            intro = "\n".join(filter(None, [report.verdict(scores, site), *map(reworded, notes)]))
            table, figures = report.comparison(scores, site), report.plots(runs, site)
            write_output(html, render_report(title, intro, [table, *figures]))
    if as_json:
        print_json(
            {
                "from": str(start),
                "to": str(end),
                "days": scored_days(runs[0], site),
                "currency": site.tariff.currency,
                "policies": {name: asdict(figures) for name, figures in scores.items()},
                "notes": notes,
            }
        )
    else:
        table = report.comparison(scores, site)
        print_table(table.header, table.rows, f"{site.info().name}, {start} to {end}")
        print("\n".join(filter(None, [report.verdict(scores, site), *notes])))


def add_command(parent: typer.Typer, name: str) -> None:
    example = "Example: sunward backtest home.csv --site site.toml --html report.html"
    parent.command(name, epilog=example)(backtest)
