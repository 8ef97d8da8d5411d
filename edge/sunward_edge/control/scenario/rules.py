"""The rules follow a day plan, and pick the mode for this time and this charge."""

from dataclasses import dataclass

from sunward_core.command import Command
from sunward_core.phrases import Phrase, phrase
from sunward_core.records import Mode
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.scenario.day_plan import HOLD_PCT, TOP_UP_PCT, DayPlan

# Dead bands, so that a charge that hovers at a limit does not spend the write budget.
_RECHARGE_BELOW_PCT = 5.0
_RESUME_ABOVE_PCT = 10.0

_USING_THE_REST = phrase("using_the_rest")


@dataclass
class Rules:
    """The fields are the state that the rules keep between readings."""

    battery: BatteryModel
    phase: str = ""
    limit_reached: bool = False
    recovering: bool = False  # from an outage

    def apply(self, plan: DayPlan | None, step: int, soc_pct: float) -> tuple[Command, Phrase]:
        """Give the command and its reason. With no plan the day has one price."""
        self.recovering &= soc_pct < HOLD_PCT and self.battery.grid_charge_w > 0
        if self.recovering:
            return Command(Mode.CHARGE, HOLD_PCT), phrase("refill")
        if plan is None:
            why = phrase("one_price")
            return self._discharge("flat", self.battery.min_soc_pct, soc_pct, why)
        times, floor_pct = plan.times, plan.min_soc_pct
        if step < times.t0 and plan.scenario != "SC3":
            return self._discharge("evening", floor_pct, soc_pct, _USING_THE_REST)
        if times.t0 <= step < times.t1:
            return self._charge("night", plan.night_target_pct, soc_pct, _night_reason(plan))
        if plan.scenario == "SC3":
            return self._wait(phrase("too_little_to_gain"))
        if step < times.t2:
            return self._wait(phrase("kept_for_morning"))
        if step < plan.switch_step:
            return self._wait(phrase("morning_too_long"))
        if step < times.t3:
            return self._discharge("morning", floor_pct, soc_pct, phrase("morning_peak"))
        if step >= times.t6:
            return self._discharge("evening", floor_pct, soc_pct, _USING_THE_REST)
        if step >= times.t5:
            return self._discharge("evening", floor_pct, soc_pct, phrase("evening_peak"))
        if plan.scenario == "SC2":
            return self._wait(phrase("kept_for_evening"))
        if plan.tops_up and (self.phase == "top-up" or self._must_top_up(plan, step, soc_pct)):
            return self._charge("top-up", TOP_UP_PCT, soc_pct, phrase("top_up"))
        return self._discharge("day", floor_pct, soc_pct, phrase("sun_covers"))

    def _must_top_up(self, plan: DayPlan, step: int, soc_pct: float) -> bool:
        """t_X has come: one more step on the battery would leave too little time to recharge."""
        on_battery = Command(Mode.BATTERY, plan.min_soc_pct)
        soc_pct = self.battery.after(soc_pct, on_battery, plan.forecast, step)
        for later in range(step + 1, plan.times.t5):
            if soc_pct >= TOP_UP_PCT:
                break
            soc_pct += self.battery.change_pct(Mode.CHARGE, plan.forecast, later, soc_pct)
        return soc_pct < TOP_UP_PCT - 1

    def _wait(self, why: Phrase) -> tuple[Command, Phrase]:
        self._enter("wait")
        return Command(Mode.BYPASS), why

    def _charge(
        self, phase: str, target_pct: float, soc_pct: float, why: Phrase
    ) -> tuple[Command, Phrase]:
        self._enter(phase)
        slack_pct = _RECHARGE_BELOW_PCT if self.limit_reached else 1e-6
        self.limit_reached = soc_pct >= target_pct - slack_pct
        if self.limit_reached or not self.battery.grid_charge_w:
            return Command(Mode.BYPASS), phrase("charged_enough")
        return Command(Mode.CHARGE, target_pct), why

    def _discharge(
        self, phase: str, floor_pct: float, soc_pct: float, why: Phrase
    ) -> tuple[Command, Phrase]:
        self._enter(phase)
        # A parallel inverter stops at the floor by itself, and still takes the sun.
        if self.battery.is_switched:
            slack_pct = _RESUME_ABOVE_PCT if self.limit_reached else 1e-6
            self.limit_reached = soc_pct <= floor_pct + slack_pct
        if self.limit_reached:
            return Command(Mode.BYPASS), phrase("kept_above", floor_pct=floor_pct)
        return Command(Mode.BATTERY, floor_pct), why

    def _enter(self, phase: str) -> None:
        if phase != self.phase:
            self.phase, self.limit_reached = phase, False


def _night_reason(plan: DayPlan) -> Phrase:
    if not plan.pv_wh:
        return phrase("night_is_cheapest_no_pv")
    return phrase("night_is_cheapest", sun_kwh=round(plan.pv_wh / 1000, 1))
