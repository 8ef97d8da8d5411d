"""A span becomes a finding here, with its loss, its evidence and what to check."""

import numpy as np

from sunward_cloud.diagnostics.findings import Finding, Kind, Trace
from sunward_cloud.diagnostics.robust import filled, median, only, ratio
from sunward_cloud.diagnostics.strings.channels import ChannelUnit, Part
from sunward_cloud.diagnostics.strings.indicators import indicators
from sunward_cloud.diagnostics.strings.peers import ALIVE, LIT, Comparison
from sunward_cloud.diagnostics.strings.report import listed
from sunward_cloud.diagnostics.strings.spans import Span
from sunward_core.arrays import Floats, Ints
from sunward_core.i18n import Text, mark, sentences, tr, tr_in

_CHECKS = {
    Kind.OPEN: mark(
        "Check the fuse, the isolator and the connectors. Measure the open-circuit voltage at the "
        "input."
    ),
    Kind.WEAK: mark(
        "Look for cracked, covered or hot modules, and for a hot connector. Compare its current "
        "with a neighbour's, using a clamp meter."
    ),
    Kind.SHORTED: mark(
        "Count the modules, and measure the open-circuit voltage against a neighbour's. Look for "
        "failed bypass diodes and for an earth fault."
    ),
    Kind.INTERMITTENT: mark(
        "Go soon, as a loose contact can arc. With the current off, check the connectors, "
        "terminals and fuse holder for burns and water."
    ),
    Kind.SENSOR: mark(
        "Compare the reading with a clamp meter's. Check the sensor's wiring, then zero or "
        "replace it."
    ),
    Kind.SHADE: mark("See what casts the shadow at those hours, and whether it can be removed."),
    Kind.DIRT: mark("Look at the modules and wash them. If the loss stays, test them for ageing."),
    Kind.INVERTER_DOWN: mark(
        "Read the inverter's event log. Check its AC breaker, its DC switch, the grid's voltage "
        "and any export limit."
    ),
}
_WEAK_GROUP_CHECK = mark(
    "Compare its strings with a clamp meter, and check its fuses and any tracker. Look for "
    "soiling, and for a failed fan or a power limit."
)
_SUMMARIES = {
    Kind.OPEN: mark("Gives nothing while its peers work."),
    Kind.WEAK: mark("Gives {loss:.0f} % less than its peers."),
    Kind.INTERMITTENT: mark("Drops out and comes back, at no fixed hour."),
    Kind.DIRT: mark("Has slowly fallen behind its peers, by {loss:.0f} %."),
    Kind.INVERTER_DOWN: mark("Gave nothing in sunshine."),
}
_RECENT_DAYS = 7
_MOST_DAYS_SHOWN = 120
_DAYS_BEFORE = 14  # a finding, in its plot
_DAYS_AFTER = 8


def describe(comparison: Comparison, span: Span, expected: Floats) -> Finding:
    """`expected` is what the channel would give without this cause, by day and slot."""
    record, channel = comparison.record, comparison.record.channels[span.row]
    places = np.arange(expected.size).reshape(expected.shape)
    during = (places >= span.first) & (places < (span.end or places.size))
    own = record.values[span.row]
    counted = during & np.isfinite(own + expected)
    if span.kind in (Kind.INVERTER_DOWN, Kind.OPEN):
        counted &= (own < ALIVE * expected) | (places < (span.since or 0))
    elif channel.part is Part.INVERTER:  # its stops are findings of their own
        counted &= ~comparison.dead[span.row]
    gave = own * _voltage_share(comparison, span)[:, None]
    due = only(expected, counted)
    lost = np.zeros(due.shape) if span.kind is Kind.SENSOR else due - gave
    # While a fault lasts, its loss is that of the latest days, since it may grow.
    shown = counted & (places >= (span.since or 0))
    if span.kind is not Kind.SHADE and span.end is None:
        shown[: np.flatnonzero(shown.any(1))[-_RECENT_DAYS:].min(initial=record.days)] = False
    loss_pct = float(np.clip(filled(100 * ratio(lost[shown].sum(), due[shown].sum()), 0.0), 0, 100))
    kwh = _kwh_per_reading(comparison, span.row)
    lit = only(expected, shown & (expected > LIT * comparison.sizes.healthy[span.row]))
    figures = {name: median(daily) for name, daily in indicators(own, lit).items()} | span.figures
    return Finding(
        channel=channel.name,
        inverter=channel.inverter,
        kind=span.kind,
        loss_pct=round(loss_pct, 1),
        start_s=int(record.times_s.flat[span.first]),
        end_s=span.end and int(record.times_s.flat[span.end]),
        found_s=int(record.times_s.flat[span.found]) + record.step_s,
        summary=_summary(comparison, span, loss_pct),
        check=_check(span.kind, channel.part),
        lost_kwh=_energy(lost[counted].sum() * kwh),
        lost_kwh_per_day=_energy(lost[shown].sum() * kwh / max(1, shown.any(1).sum())),
        indicators={name: round(float(v), 3) for name, v in figures.items() if np.isfinite(v)},
        evidence=_evidence(comparison, span, expected),
    )


def _voltage_share(comparison: Comparison, span: Span) -> Floats:
    """Give the share of the voltage that the cause leaves, by day."""
    if "voltage_loss_pct" not in span.figures:
        return np.ones(comparison.record.days)
    usual = 1 - span.figures.get("usual_voltage_low_pct", 0) / 100
    return np.asarray(usual * np.fmin(comparison.voltage_level[span.row], 1))


def _energy(kwh: float) -> float | None:
    return round(max(0.0, float(kwh)), 2) if np.isfinite(kwh) else None


def _kwh_per_reading(comparison: Comparison, row: int) -> float:
    """Give the energy of a reading of 1, or NaN if the data have no scale."""
    channel, hours = comparison.record.channels[row], comparison.record.step_s / 3600
    if channel.unit == "A":
        volts = comparison.healthy_v
        return float(filled(volts[row], median(volts))) / 1000 * hours
    if channel.unit == "kWh/kWp":
        return channel.size or np.nan
    return hours if channel.unit == "kW" else np.nan


def _check(kind: Kind, part: Part) -> Text:
    return tr(_WEAK_GROUP_CHECK if kind is Kind.WEAK and part is not Part.STRING else _CHECKS[kind])


def _summary(comparison: Comparison, span: Span, loss_pct: float) -> Text:
    always_low = span.kind is Kind.WEAK and comparison.sizes.always_low[span.row]
    always_low |= "usual_voltage_low_pct" in span.figures
    history = tr("It has always been low. Check that it has as many modules as the others.")
    return sentences(
        [
            _symptom(span, comparison.record.channels[span.row].unit, loss_pct),
            tr("Its output was already low before that.") if span.since else None,
            history if always_low else None,
            span.remark,
        ]
    )


def _symptom(span: Span, unit: ChannelUnit, loss_pct: float) -> Text:
    figures = span.figures
    if "stuck_at" in figures:
        value = figures["stuck_at"]
        if not unit:
            return tr("Its sensor is stuck at {value:.3g}.", value=value)
        return tr("Its sensor is stuck at {value:.3g} {unit}.", value=value, unit=_unit_name(unit))
    if "offset" in figures:
        value = figures["offset"]
        if not unit:
            return tr("Its sensor is off by {value:+.2g} in any light.", value=value)
        return tr(
            "Its sensor is off by {value:+.2g} {unit} in any light.",
            value=value,
            unit=_unit_name(unit),
        )
    if span.kind is Kind.SHORTED:
        return tr("Its voltage is {loss:.0f} % below its peers'.", loss=figures["voltage_loss_pct"])
    if span.kind is Kind.SHADE:
        return tr("Is shaded for about {hours:.1f} h on sunny days.", hours=figures["hours_a_day"])
    return tr(_SUMMARIES[span.kind], loss=loss_pct)


def _unit_name(unit: ChannelUnit) -> str:
    names = {
        "A": tr_in("unit", "A"),
        "kW": tr_in("unit", "kW"),
        "kWh/kWp": tr_in("unit", "kWh/kWp"),
    }
    return names.get(unit, "")


def _evidence(comparison: Comparison, span: Span, expected: Floats) -> list[Trace]:
    record, row = comparison.record, span.row
    channel = record.channels[row]
    own = filled(record.values[row], record.frozen[row])
    titles = {"A": tr_in("plot", "Current"), "kWh/kWp": tr_in("plot", "Yield")}
    title = titles.get(channel.unit, tr_in("plot", "Power"))
    first, last = span.first // record.slots, ((span.end or own.size) - 1) // record.slots
    traces = []
    if record.slots > 1:
        days = _worst_days(comparison, span, last, expected - own)
        times_s = record.times_s[days]
        traces.append(_trace(title, _unit_name(channel.unit), times_s, own[days], expected[days]))
        if any("voltage" in name for name in span.figures):
            volts = only(record.volts[:, days], comparison.light[days] > LIT)
            healthy = comparison.healthy_v
            others = median(np.delete(volts / healthy[:, None, None], row, 0), 0) * healthy[row]
            low_pct = max(
                span.figures.get(f"{its}_voltage_low_pct", 0) for its in ("usual", "tracker")
            )
            others /= 1 - low_pct / 100
            traces.append(
                _trace(tr_in("plot", "Voltage"), tr_in("unit", "V"), times_s, volts[row], others)
            )
    if record.slots == 1 or record.days > 4:
        days = np.arange(max(0, first - _DAYS_BEFORE), min(record.days, last + _DAYS_AFTER))[
            -_MOST_DAYS_SHOWN:
        ]
        both = np.isfinite(own + expected)[days]
        share = 100 * ratio(*(np.where(both, v[days], 0).sum(1) for v in (own, expected)))
        share *= _voltage_share(comparison, span)[days]
        starts_s, full = record.times_s[days, 0].tolist(), [100.0] * days.size
        traces.append(
            Trace(tr("Daily output"), tr("% of expected"), starts_s, listed(share), [*full])
        )
    return traces


def _worst_days(comparison: Comparison, span: Span, last: int, lost: Floats) -> Ints:
    """Pick the day of the largest loss, with its neighbours."""
    first = (span.since or span.first) // comparison.record.slots
    worst = first + int(np.nansum(np.abs(lost[first : last + 1]), 1).argmax())
    return np.arange(max(0, worst - 1), min(comparison.record.days, worst + 2))


def _trace(title: str, unit: str, times_s: Ints, own: Floats, expected: Floats) -> Trace:
    """Put a gap after each day, so that no line is drawn through the night."""
    times_s = np.hstack([times_s, 2 * times_s[:, -1:] - times_s[:, -2:-1]])
    own, expected = (np.pad(v, ((0, 0), (0, 1)), constant_values=np.nan) for v in (own, expected))
    return Trace(title, unit, times_s.ravel().tolist(), listed(own), listed(expected))
