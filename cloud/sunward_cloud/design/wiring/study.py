"""The study puts each wiring under every pass of the band, and ranks by the paper's metrics."""

from dataclasses import dataclass, replace

import numpy as np

from sunward_cloud.design.wiring.band import Passes, passes
from sunward_cloud.design.wiring.candidates import candidates
from sunward_cloud.design.wiring.circuit import ANY_VOLTAGE, Window, peaks
from sunward_cloud.design.wiring.inverter import InverterLimits
from sunward_cloud.design.wiring.layout import Wiring
from sunward_cloud.design.wiring.module import Module, module_for
from sunward_cloud.design.wiring.request import ShadeRequest
from sunward_core.arrays import Floats

_SOLVER_ERROR = 0.002  # as a share; twice the error of the circuit's one approximation


@dataclass(frozen=True)
class Outcome:
    """Figures are means over the passes, by the wind rose, and over the speeds."""

    wiring: Wiring
    mean_power_w: float
    mismatch_pct: float
    fill_factor: float
    efficiency_pct: float
    voltage_swing_v: float  # in one pass, of the tracker that swings most
    swing_pct: float  # of its open-circuit voltage
    power_by_speed_w: list[float]
    power_w: Floats  # by pass and frame
    volts: Floats  # likewise, of its first tracker
    cold_v: float
    input_a: float
    refusals: list[str]
    score: float = 0.0


@dataclass(frozen=True)
class ShadeStudy:
    request: ShadeRequest
    module: Module  # at the cells' temperature
    band: Passes
    outcomes: list[Outcome]  # best first; those that the inverter refuses come last


def study_shade(request: ShadeRequest, own: Wiring | None = None) -> ShadeStudy:
    rated, band = module_for(request), passes(request)
    module, inverter = rated.at(request.cell_c), InverterLimits(request, rated)
    distinct: dict[object, Wiring] = {}
    for wiring in candidates(request, inverter, band):
        distinct.setdefault(wiring.circuit, wiring)
    wirings = [*distinct.values(), *filter(None, [own])]
    outcomes = [_outcome(request, module, band, wiring, inverter) for wiring in wirings]
    return ShadeStudy(request, module, band, _ranked(outcomes))


def _frames(module: Module, wiring: Wiring, band: Passes, window: Window) -> Floats:
    """Give an array by kind of `Peaks`, tracker, pass and frame."""
    light = band.light_w_m2.reshape(-1, band.light_w_m2.shape[2])
    found = np.array([peaks(module, tracker, light, window) for tracker in wiring.trackers])
    return found.transpose(1, 0, 2).reshape(4, len(wiring.trackers), *band.light_w_m2.shape[:2])


def _outcome(
    request: ShadeRequest, module: Module, band: Passes, wiring: Wiring, inverter: InverterLimits
) -> Outcome:
    refusals = inverter.refusals(wiring)
    # One that is refused is shown as it would do on another inverter.
    window = ANY_VOLTAGE if refusals else inverter.window
    each_w, volts, open_v, short_a = _frames(module, wiring, band, window)
    power_w, light = each_w.sum(0), band.light_w_m2
    seen = [slice((speed - 1) // 2, None, speed) for speed in request.speeds]

    def by_speed(values: Floats) -> list[float]:
        return [float(band.weights @ values[:, shown].mean(1)) for shown in seen]

    def mean(values: Floats) -> float:
        return float(np.mean(by_speed(values)))

    swings_v = np.mean([np.ptp(volts[..., shown], axis=2) for shown in seen], 0)
    return Outcome(
        wiring=wiring,
        mean_power_w=mean(power_w),
        mismatch_pct=max(100 * mean(1 - power_w / module.best(light)[0].sum(2)), 0),
        fill_factor=mean(power_w / (open_v * short_a).sum(0)),
        efficiency_pct=100 * mean(power_w / light.sum(2) / module.area_m2),
        voltage_swing_v=float(band.weights @ swings_v.max(0)),
        swing_pct=100 * float(band.weights @ (swings_v / open_v.mean(2)).max(0)),
        power_by_speed_w=by_speed(power_w),
        power_w=power_w,
        volts=volts[0],
        cold_v=inverter.cold_v(wiring),
        input_a=inverter.input_a(wiring),
        refusals=refusals,
    )


def _ranked(outcomes: list[Outcome]) -> list[Outcome]:
    """Rank by the sum of five scores, each from 0 for the worst wiring to 1 for the best."""
    figures = np.array(
        [
            (o.mean_power_w, -o.mismatch_pct, o.fill_factor, o.efficiency_pct, -o.swing_pct)
            for o in outcomes
        ]
    )
    # Differences that are only the solver's own error decide nothing.
    least = _SOLVER_ERROR * np.array([figures[:, 0].max(), 100, 1, figures[:, 3].max(), 100])
    spans = np.ptp(figures, axis=0)
    scores = ((figures - figures.min(0)) / np.where(spans > least, spans, np.inf)).sum(1)
    scored = [
        replace(each, score=score) for each, score in zip(outcomes, scores.tolist(), strict=True)
    ]
    return sorted(scored, key=lambda each: (bool(each.refusals), -each.score))
