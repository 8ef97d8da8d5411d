"""`sunward edge plan`: what the agent means to do, and why."""

import logging
import tempfile
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunward.options import DEFAULT_SITE, ClockText, Html, Json, SiteFile, make_clock
from sunward.output import check_outputs, print_json, print_table, start_logging, write_output
from sunward_core.errors import InputError

if TYPE_CHECKING:
    from sunward_core.records import Plan
    from sunward_core.settings import SiteSettings
    from sunward_core.web.report import Table
    from sunward_core.web.views.plan import PlanView


def plan(
    site_file: SiteFile = DEFAULT_SITE,
    soc: Annotated[
        float | None,
        typer.Option(metavar="PCT", help="The battery's charge; the agent's reading if left out."),
    ] = None,
    as_json: Json = False,
    html: Html = None,
    clock: ClockText = None,
) -> None:
    """Show the plan for the next 48 hours, with its reasons. No device is touched."""
    import msgspec

    from sunward_core.settings.site import load_battery_site
    from sunward_core.web.report import PlanChart, render_report
    from sunward_core.web.views.plan import plan_view
    from sunward_edge.persistence.folder import data_dir

    if soc is not None and not 0 <= soc <= 100:
        raise InputError(f"--soc: {soc:g} is not a state of charge. Give per cent, from 0 to 100.")
    site, now = load_battery_site(site_file), make_clock(clock).now()
    check_outputs([html], inputs=[site_file, *site.named_files])
    start_logging(logging.WARNING)
    info = site.info()
    view = plan_view(_preview(site, data_dir(site, site_file), now, soc), info, True, now)
    title = f"The plan for {info.name}, {view.now:%a %d %b %Y, %H:%M} ({info.timezone})"
    tables, notes = _tables(view), _notes(view)
    if html:
        chart = PlanChart(view, info.currency, info.min_soc_pct)
        intro = "\n".join([view.summary, *notes])
        write_output(html, render_report(title, intro, [chart, *tables]))
    if as_json:
        print_json({"site": site.site.id, "currency": info.currency, **msgspec.to_builtins(view)})
        return
    print(f"{title}\n\n{view.summary}\n")
    for table in tables:
        print_table(table.header, table.rows)
        print()
    print("\n".join(filter(None, [view.clock_change, *notes])))


def _preview(site: "SiteSettings", folder: Path, now: datetime, soc_pct: float | None) -> "Plan":
    """Does without what it cannot read of the agent's folder, and says what the plan rests on."""
    from sunward_core.records import Advice
    from sunward_edge.persistence.folder import DataFiles
    from sunward_edge.preview import preview_plan

    files, fault = DataFiles(folder), ""
    with tempfile.TemporaryDirectory() as empty:
        for path in (files.history, files.memory):
            try:
                path.open("rb").close()
            except FileNotFoundError:
                pass
            except (OSError, UnicodeEncodeError) as error:
                fault = (
                    f"{path} cannot be read ({getattr(error, 'strerror', 'not in this locale')})"
                )
        if fault:
            files = DataFiles(Path(empty))
            files.path = folder  # a service's calls must not be counted in a folder that vanishes
        made = preview_plan(site, files, now, soc_pct)
    if fault or not files.history.exists():
        sun = ", and any sun that is not forecast from the site's place and arrays"
        text = (
            f"{fault or 'The site has no history yet'}, so the load is taken from load.profile_w"
            f"{sun if site.has_pv else ''}."
        )
        made.advice.append(Advice("history", text, "warning" if fault else "info"))
    return made


def _tables(view: "PlanView") -> list["Table"]:
    from sunward_core.web.report import Table

    spans = [
        (
            _stretch(span.start, span.end),
            span.action,
            None if span.end_soc_pct is None else f"{span.end_soc_pct:3.0f} %",
            span.reason,
        )
        for span in view.spans
    ]
    cuts = [
        (_stretch(cut.start, cut.end), "certain" if cut.certain else "possible", cut.verdict)
        for cut in view.cuts
    ]
    tables = [
        Table("Step by step", ["When", "Action", "End charge", "Why"], spans, words=True),
        Table("Announced cuts", ["Power cut", "Kind", "Will the battery last?"], cuts, words=True),
    ]
    return [table for table in tables if table.rows]


def _stretch(start: datetime, end: datetime) -> str:
    """The end has its day only if it is not the next time that the clock shows it."""
    days = (end.replace(tzinfo=None) - start.replace(tzinfo=None)).days
    return f"{start:%a %H:%M}-{end:{'%d %b ' if days > 5 else '%a ' if days > 0 else ''}%H:%M}"


def _notes(view: "PlanView") -> list[str]:
    notes = [
        item.text if item.severity == "info" else f"{item.severity.capitalize()}: {item.text}"
        for item in (*view.alarms, *view.advice)
    ]
    if not view.in_control:
        notes.append("Advice only: the inverter is left alone until control.apply is true.")
    return notes
