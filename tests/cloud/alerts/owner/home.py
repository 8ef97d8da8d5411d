"""A site that sends a sample and a plan at each step, and its owner's channel."""

from sunward_core.clock import HOUR_S
from sunward_core.records import Advice, Event, Outage, Verdict
from tests.cloud.alerts.rig import NOW_S

MIDNIGHT_S = NOW_S - (14 * 60 + 20) * 60  # before Wednesday, 10 June
NIGHT = [{"from": "22:00", "to": "07:00"}]


def at(hour):
    """Hours past 24 are tomorrow's."""
    return MIDNIGHT_S + round(hour * HOUR_S)


def cut(start, end, certain=True):
    return Outage(at(start), at(end), certain)


def runs_out(start, empty):
    params = {"empty_s": at(empty), "sustainable_w": 180}
    return Verdict(at(start), False, "It runs out.", "runs_out", params)


def lasts(start):
    return Verdict(at(start), True, "It lasts.", "lasts", {"soc_pct": 41})


class Home:
    def __init__(self, rig, hook):
        self.rig, self.hook = rig, hook
        self.is_on, self.sends_plans, self.sends_samples = True, True, True
        self.values = {"soc_pct": 78, "load_w": 300}
        self.cuts, self.verdicts, self.told_until, self.in_control = [], [], None, True
        self.outage("outage", hours_left=5.5)
        self.channel()
        self._read = 0

    def channel(self, **keys):
        self.rig.restart(channel=[{"name": "owner", "url": self.hook.url, **keys}])

    def outage(self, code, **values):
        """What plans say while the grid is down."""
        self._advice = Advice("outage", "The agent's words.", "alarm", values, code)

    def switch(self, is_on, time_s=None, **values):
        self.is_on, kind = is_on, "grid_back" if is_on else "grid_lost"
        self.rig.skip(seconds=1)
        event = Event(time_s or self.rig.now_s, kind, "", values=values)
        self.rig.registry.add_events("home", [event])

    def run(self, minutes, step=1):
        """Gives the new messages, each with its title as the first line."""
        for length in [0, *[step] * (minutes // step)]:
            self.rig.skip(minutes=length)
            self.send()
            self.rig.run()
        new, self._read = self.hook.received[self._read :], len(self.hook.received)
        return [f"{m['title'].removeprefix('Cherry Lane: ')}\n{m['message']}" for m in new]

    def titles(self, minutes, step=1):
        return [message.partition("\n")[0] for message in self.run(minutes, step)]

    def jump(self, hour):
        """Nothing is sent or looked at meanwhile."""
        self.rig.skip(seconds=at(hour) - self.rig.now_s)

    def send(self):
        if self.sends_samples:
            self.rig.sample(grid_present=int(self.is_on), **self.values)
        if not self.sends_plans:
            return
        advice = [] if self.is_on else [self._advice]
        self.rig.plan(
            start_s=MIDNIGHT_S,
            step_s=96 * HOUR_S,
            cuts=self.cuts,
            verdicts=self.verdicts,
            advice=advice,
            told_until_s=at(self.told_until) if self.told_until else None,
            in_control=self.in_control,
        )
