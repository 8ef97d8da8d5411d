"""Random bad days for the actuator. The rules are checked from the emulator's side alone."""

import tempfile
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

from hypothesis import note
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from sunward_core.command import Command
from sunward_core.records import Mode
from tests.edge.actuation.bench import (
    BATTERY,
    BYPASS,
    CHARGE,
    POLL_S,
    RELEASE,
    Bench,
    KilledError,
    keep_full,
)

SETTLE_S = 300
LEAST_BAD_POLLS = 12  # before the faults may end, so that they pile up
REQUESTS = [CHARGE, BATTERY, BYPASS, RELEASE]
REQUESTS += [replace(BATTERY, command=Command(Mode.BATTERY, 40))]
REQUESTS += [replace(CHARGE, command=Command(Mode.CHARGE, 90))]


@dataclass
class Family:
    """What the test knows of a model, in the emulator's own codes."""

    limit: object  # the setting of the grid charge current
    site_limit: int
    # A person never picks a limit that the inverter has had from the owner or from Sunward. Such a
    # change could not be told from a write that arrives late.
    owner_limits: tuple
    hand_limits: tuple
    choices: dict  # the other settings that an owner or a person picks from
    mode_of: object  # from the settings; None if they are none of Sunward's modes
    may_charge: object


def _switched(output, charger, on_battery, on_grid, solar_only, **facts):
    def may_charge(settings):
        return settings[output] in on_grid and settings[charger] != solar_only

    def mode_of(settings):
        if may_charge(settings):
            return Mode.CHARGE
        if settings[charger] == solar_only:
            return {on_battery: Mode.BATTERY, on_grid[0]: Mode.BYPASS}.get(settings[output])
        return None

    return Family(mode_of=mode_of, may_charge=may_charge, **facts)


def _pi30(chargers, on_grid=(0,)):
    limits = {"site_limit": 20, "owner_limits": (30, 60, 10), "hand_limits": (2, 40, 50)}
    choices = {"POP": (1, 0, 2), "PCP": chargers}
    return _switched(
        "POP", "PCP", 2, on_grid, chargers[-1], limit="MUCHGC", choices=choices, **limits
    )


def _deye(limit, grid_on, timer, targets, site_limit):
    flags = range(targets + 6, targets + 12)

    def may_charge(settings):
        by_slot = any(settings[at] & 1 for at in flags)
        return bool(settings[grid_on]) and (by_slot or not settings[timer] & 1)

    def mode_of(settings):
        levels = {settings[at] for at in range(targets, targets + 6)}
        ticks = {settings[at] & 1 for at in flags}
        if settings[timer] != 255 or len(levels) > 1 or len(ticks) > 1:
            return None
        if ticks == {1}:
            return Mode.CHARGE if settings[grid_on] else None
        return Mode.BYPASS if levels == {100} else Mode.BATTERY

    choices = {grid_on: (0, 1), timer: (254, 255), targets + 2: (30, 55), flags[0]: (5, 4)}
    return Family(limit, site_limit, (40, 200, 0), (5, 25, 120), choices, mode_of, may_charge)


FAMILIES = {
    "pi30": _pi30((0, 1, 2, 3)),
    "pi30-max": _pi30((1, 2, 3), on_grid=(0, 1)),
    "pi30-ms": _pi30((0, 1, 3)),
    "pi30-045": _pi30((0, 1, 2), on_grid=(0, 1)),
    "must-pv18": _switched(
        *(20109, 20143, 1, (3, 2), 3),
        limit=20125,
        site_limit=200,
        owner_limits=(300, 600, 100),
        hand_limits=(50, 400, 500),
        choices={20109: (4, 3, 1), 20143: (0, 2, 3)},
    ),
    "deye-sg03lp1": _deye(230, 232, 248, 268, site_limit=11),
    "deye-sg04lp3": _deye(128, 130, 146, 166, site_limit=11),
    "deye-sg01hp3": _deye(128, 130, 146, 166, site_limit=1),
}

picks = st.integers(0, 11)


def pick(options, number):
    return list(options)[number % len(options)]


class BadDay(RuleBasedStateMachine):
    model = "pi30"
    days = polls = 0  # so far, for the benchmark

    @initialize(numbers=st.tuples(*[picks] * 5), request=picks)
    def set_up(self, numbers, request):
        self.family = family = FAMILIES[self.model]
        self._folder = tempfile.TemporaryDirectory()
        options = {family.limit: family.owner_limits} | family.choices
        owner = {name: pick(options[name], n) for name, n in zip(options, numbers, strict=False)}
        control = {"write_budget": pick((200, 200, 24), numbers[-1])}
        self.bench = bench = Bench(Path(self._folder.name), self.model, owner, control=control)
        bench.request = pick(REQUESTS, request)
        bench.on_event = lambda event: self._note(event.text[:120])
        bench.wire.on_change = self._check_write
        bench.wire.on_request = bench.on_save = self._count_down
        self.theirs = {name: {value} for name, value in bench.owners.items()}
        self.ever_theirs = {name: {value} for name, value in bench.owners.items()}
        self.ceiling = None  # the charge limit as a person last set it
        self.timed = []  # faults that begin after so many more requests or saves
        self.was_killed = False
        self.orders = self.bad_polls = 0
        BadDay.days += 1

    @rule(request=picks)
    def the_plan_changes(self, request):
        self.bench.request = pick(REQUESTS, request)
        self._poll()

    @rule()
    def the_owner_presses_keep_full(self):
        self.orders += 1
        self.bench.request = keep_full(self.orders)
        self._poll()

    @rule(polls=st.sampled_from([1, 2, 7, 20]))
    def time_passes(self, polls):
        for _ in range(polls):
            self._poll()

    @rule(
        fault=st.sampled_from(["refuses", "ignores", "loses_reply"]),
        setting=st.none() | picks,
        after=picks,
    )
    def writes_fail(self, fault, setting, after):
        names = [self.family.limit, *self.family.choices]
        self._later(
            after, self.bench.wire, fault, lambda w: setting is None or pick(names, setting) in w
        )

    @rule(reads=st.integers(0, 4), seconds=st.sampled_from([0, 5, 25, 70]))
    def reads_go_stale(self, reads, seconds):
        self.bench.wire.stale_reads, self.bench.wire.stale_s = reads, seconds

    @rule(after=st.integers(0, 40), is_silent=st.booleans())
    def silence(self, after, is_silent):
        self._later(after, self.bench.wire, "is_silent", is_silent)

    @rule(after=st.integers(0, 40), is_full=st.booleans())
    def the_disk_fills(self, after, is_full):
        self._later(after, self.bench, "is_disk_full", is_full)

    @rule(after=st.integers(0, 40), request=picks)
    def the_agent_is_killed(self, after, request):
        self._later(after, None, None, None)
        self.the_plan_changes(request)

    @rule(hours=st.sampled_from([-8760, -25, -3, -0.05, 3, 25, 8760]))
    def the_clock_jumps(self, hours):
        self.bench.plant.look()
        self.bench.clock.time += timedelta(hours=hours)
        self.bench.plant._time = self.bench.clock.now()  # no time has passed for the battery

    @rule(setting=picks, value=picks)
    def a_person_changes_a_setting(self, setting, value):
        family, bench = self.family, self.bench
        options = family.choices | {family.limit: family.hand_limits}
        name = pick([family.limit, *options], setting)
        if (chosen := pick(options[name], value)) == bench.settings[name]:
            return
        # A value that Sunward has sent too may pass for its own, or undo a change that it missed.
        # After a kill, that includes a value that it was only about to send.
        sent = [*bench.writes, *bench.wire.unheard]
        is_unclear = self.was_killed or any(words.get(name) == chosen for words in sent)
        if name == family.limit:
            # With no journal yet, or back at an earlier value, it is just the owner's setting.
            is_new = chosen not in self.ever_theirs[name]
            self.ceiling = chosen if is_new and bench.journal.path.exists() else None
        self.ever_theirs[name].add(chosen)
        self.theirs[name] = set(self.ever_theirs[name]) if is_unclear else {chosen}
        self._note(f"a person sets {name} = {chosen}")
        bench.wire.set_by_hand(name, chosen)
        for _ in range(value % 3):
            self._poll()

    @precondition(lambda self: self.bad_polls >= LEAST_BAD_POLLS)
    @rule()
    def the_faults_end(self):
        """Within five minutes the inverter is confirmed in the commanded mode, or restored."""
        self._heal()
        for _ in range(SETTLE_S // POLL_S):
            self._poll()
            if self._is_confirmed() or (self.bench.actuator.is_restored and self._is_theirs()):
                return
        bench = self.bench
        raise AssertionError(f"{bench.settings} for {self.theirs}: {bench.problem}")

    @precondition(lambda self: self.bad_polls >= LEAST_BAD_POLLS)
    @rule()
    def the_agent_stops_cleanly(self):
        self._heal()
        assert self.bench.restore()
        assert self._is_theirs(), f"{self.bench.settings} for {self.theirs}"
        self.was_killed = False
        self.bench.start()

    def teardown(self):
        if hasattr(self, "bench"):
            with self._folder:
                self.the_faults_end()
                self.the_agent_stops_cleanly()

    def _poll(self):
        BadDay.polls += 1
        self.bad_polls += 1
        try:
            self.bench.poll()
        except KilledError:
            self._note("killed")
            self.was_killed = True
            self.bench.start()

    def _note(self, text):
        """Hypothesis shows the notes of a sequence that fails."""
        note(f"    {self.bench.clock.steady_s():.0f} s: {text}")

    def _heal(self):
        self._note("the faults end")
        self.timed, self.bad_polls = [], 0
        self.bench.wire.heal()
        self.bench.is_disk_full = False

    def _later(self, after, part, name, value):
        self.timed.append([after, part, name, value])

    def _count_down(self):
        for fault in self.timed:
            fault[0] -= 1
        due, self.timed = ([f for f in self.timed if (f[0] < 0) == kept] for kept in (True, False))
        for _, part, name, value in sorted(due, key=lambda fault: fault[1] is None):
            if part is None:
                raise KilledError
            self._note(f"{name} begins" if value else f"{name} ends")
            setattr(part, name, value)

    def _check_write(self, before):
        family, now = self.family, self.bench.settings
        limit, limit_before = now[family.limit], before[family.limit]
        if limit > limit_before and self.ceiling is not None:
            assert limit <= self.ceiling, "it raised a limit that a person had lowered"
        is_new = not family.may_charge(before) or limit > limit_before
        if is_new and family.may_charge(now) and limit > family.site_limit:
            assert self._would_charge_anyway(limit), "it started a charge above the site's limit"

    def _would_charge_anyway(self, limit):
        """The owner's own settings may charge at any current."""
        candidates = [{}]
        for name, values in self.theirs.items():
            candidates = [each | {name: value} for each in candidates for value in values]
        return any(self.family.may_charge(s) and s[self.family.limit] >= limit for s in candidates)

    def _is_confirmed(self):
        bench = self.bench
        command = bench.request.command
        is_said = command is not None and bench.actuator.confirmed == command
        return is_said and self.family.mode_of(bench.settings) is command.mode

    def _is_theirs(self):
        return all(value in self.theirs[name] for name, value in self.bench.settings.items())


def bad_day_of(model):
    return type(f"BadDay_{model}", (BadDay,), {"model": model})
