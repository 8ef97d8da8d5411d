"""`sunward edge plan`: what the agent means to do, and why."""

import logging
import tempfile
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunward.options import DEFAULT_SITE, ClockText, Html, Json, Lang, SiteFile, make_clock
from sunward.output import check_outputs, print_json, print_table, start_logging, write_output
from sunward_core.errors import InputError
from sunward_core.i18n import ENGLISH, mark, sentences, speaking, tr, tr_in

if TYPE_CHECKING:
    from sunward_core.records import Plan, SiteInfo
    from sunward_core.settings import SiteSettings
    from sunward_core.web.report import Table
    from sunward_core.web.views.plan import PlanView

_LABELLED = {"warning": mark("Warning: {text}"), "alarm": mark("Alarm: {text}")}


def plan(
    site_file: SiteFile = DEFAULT_SITE,
    soc: Annotated[
        float | None,
        typer.Option(
            metavar="PCT",
            help="Battery charge to plan from, in %. Default: the agent's last reading.",
        ),
    ] = None,
    as_json: Json = False,
    html: Html = None,
    lang: Lang = ENGLISH,
    clock: ClockText = None,
) -> None:
    """Show the plan for the next 48 hours, with its reasons. No device is touched."""
    import msgspec

    from sunward_core.settings.site import load_battery_site
    from sunward_core.web.report import PlanChart, render_report
    from sunward_core.web.views.plan import plan_view
    from sunward_edge.persistence.folder import data_dir

    if soc is not None and not 0 <= soc <= 100:
        raise InputError(
            f"--soc: {soc:g} is not a state of charge. Give a percentage, from 0 to 100."
        )
    site, now = load_battery_site(site_file), make_clock(clock).now()
    check_outputs([html], inputs=[site_file, *site.named_files])
    start_logging(logging.WARNING)
    info = site.info()
    made = _preview(site, data_dir(site, site_file), now, soc)
    if html:
        with speaking(lang):
            view = plan_view(made, info, True, now)
            chart = PlanChart(view, info.currency, info.min_soc_pct)
            intro = "\n".join([view.summary, *_notes(view)])
            write_output(html, render_report(_title(view, info), intro, [chart, *_tables(view)]))
    view = plan_view(made, info, True, now)
    if as_json:
        fields = msgspec.to_builtins(view, enc_hook=str)
        print_json({"site": site.site.id, "currency": info.currency, **fields})
        return
    print(f"{_title(view, info)}\n\n{view.summary}\n")
    for table in _tables(view):
        print_table(table.header, table.rows)
        print()
    print("\n".join(filter(None, [view.clock_change, *_notes(view)])))


def _preview(site: "SiteSettings", folder: Path, now: datetime, soc_pct: float | None) -> "Plan":
    """Make a plan from what can be read of the agent's folder, and say what was assumed."""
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
                reason = getattr(error, "strerror", "not in this locale")
                fault = tr("{file} cannot be read ({reason}).", file=path, reason=reason)
        if fault:
            files = DataFiles(Path(empty))
            files.path = folder  # a service's calls must not be counted in a folder that vanishes
        made = preview_plan(site, files, now, soc_pct)
    if fault or not files.history.exists():
        cause = fault or tr("The site has no history yet.")
        load = tr("The load is taken from load.profile_w.")
        sun = tr("Any sun that is not forecast is estimated from the site's place and arrays.")
        text = sentences([cause, load, sun if site.has_pv else None])
        made.advice.append(Advice("history", text, "warning" if fault else "info"))
    return made


def _title(view: "PlanView", info: "SiteInfo") -> str:
    return tr(
        "The plan for {site}, {now:short_weekday} {now:short_date} {year}, {now:time} ({zone})",
        site=info.name,
        now=view.now,
        year=view.now.year,
        zone=info.timezone,
    )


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
    certain, possible = tr_in("outage", "certain"), tr_in("outage", "possible")
    outages = [
        (
            _stretch(outage.start, outage.end),
            certain if outage.certain else possible,
            outage.verdict,
        )
        for outage in view.cuts
    ]
    span_header = [tr("When"), tr("Action"), tr("End charge"), tr("Why")]
    outage_header = [tr("Outage"), tr("Kind"), tr("Will the battery last?")]
    tables = [
        Table(tr("Step by step"), span_header, spans, words=True),
        Table(tr("Announced outages"), outage_header, outages, words=True),
    ]
    return [table for table in tables if table.rows]


def _stretch(start: datetime, end: datetime) -> str:
    """The end has its day only if it is not the next time that the clock shows it."""
    days = (end.replace(tzinfo=None) - start.replace(tzinfo=None)).days
    if days > 5:
        return tr(
            "{start:short_weekday} {start:time}-{end:short_date} {end:time}", start=start, end=end
        )
    if days > 0:
        return tr(
            "{start:short_weekday} {start:time}-{end:short_weekday} {end:time}",
            start=start,
            end=end,
        )
    return tr("{start:short_weekday} {start:time}-{end:time}", start=start, end=end)


def _notes(view: "PlanView") -> list[str]:
    notes = [
        item.text if item.severity == "info" else tr(_LABELLED[item.severity], text=item.text)
        for item in (*view.alarms, *view.advice)
    ]
    if not view.in_control:
        notes.append(tr("Advice only: the inverter is left alone until control.apply is true."))
    return notes
