"""The [tariff] table: a flat price, a preset, zones by hour, weekday and month, or a market."""

from functools import cached_property
from itertools import groupby
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from sunward_core.settings.outside import FileOrUrl
from sunward_core.settings.section import DAY_MINUTES, MinuteOfDay, Section, clock_text

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_DAY_GROUPS = {"weekdays": WEEKDAYS[:5], "weekends": WEEKDAYS[5:]}

# (from, to, factor on the base price); the hours left out cost the base price.
_PRESETS = {
    "flat": [],
    "ua-two-zone": [("23:00", "07:00", 0.5)],
    "ua-three-zone": [("23:00", "07:00", 0.4), ("08:00", "11:00", 1.5), ("20:00", "22:00", 1.5)],
}


def _expand_days(value: object) -> object:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list):
        return value
    lowered = [str(name).lower() for name in names]
    return [day for name in lowered for day in _DAY_GROUPS.get(name, [name])]


class Rate(NamedTuple):
    """A stretch of the wall-clock day at one price."""

    start_minute: int
    end_minute: int
    price: float
    export_price: float


class DailyHours(Section):
    """Hours that recur, on every day or only on some."""

    start_minute: MinuteOfDay = Field(alias="from")
    """The local start time, "HH:MM"."""
    end_minute: MinuteOfDay = Field(alias="to")
    """The local end time, "HH:MM". It may be earlier than `from`, as in 23:00 to 07:00."""
    days: Annotated[tuple[Weekday, ...], BeforeValidator(_expand_days)] = Field(
        default=WEEKDAYS, min_length=1
    )
    """The days, such as ["sat", "sun"], "weekdays" or "weekends". A day starts at midnight."""
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(
        default=tuple(range(1, 13)), min_length=1
    )
    """The months, such as [10, 11, 12, 1, 2, 3, 4]."""

    @property
    def length_minutes(self) -> int:
        return (self.end_minute - self.start_minute) % DAY_MINUTES or DAY_MINUTES

    def minutes(self) -> list[int]:
        return [(self.start_minute + i) % DAY_MINUTES for i in range(self.length_minutes)]


class Zone(DailyHours):
    price: float
    """The price of one imported kWh."""
    export_price: float | None = None
    """The price of one exported kWh. Default: `tariff.export_price`."""


class Market(FileOrUrl):
    stamps: Literal["start", "end"] | None = None
    """Whether a row's time is the start or the end of its step."""
    duplicates: Literal["first", "last", "mean"] | None = None
    """The value to keep when rows with the same time differ."""
    unit: Literal["kWh", "MWh", "ct/kWh"] | None = None
    """The unit of the prices, if the source does not name it."""
    multiplier: float = Field(default=1, gt=0)
    """The market's price is multiplied by this, for example for VAT or an exchange rate."""
    fee: float = 0
    """A fee that is added to the price of each imported kWh, after `multiplier`."""
    export_multiplier: float | None = Field(default=None, ge=0)
    """If it is set, the export price is the market's price times this."""
    export_fee: float = 0
    """A fee that is taken off the price of each exported kWh, after `export_multiplier`."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.place and self.model_dump(exclude_defaults=True):
            raise ValueError("file or url is missing. Add the one that has the prices")
        if self.export_fee and self.export_multiplier is None:
            raise ValueError("export_fee needs export_multiplier. Add it, such as 1")
        return self


class TariffSettings(Section):
    currency: str = Field(default="UAH", min_length=1, max_length=12)
    """The currency that is shown beside amounts of money."""
    preset: Literal["flat", "ua-two-zone", "ua-three-zone"] | None = None
    """A ready-made set of zones, whose prices are multiples of `base_price`."""
    base_price: float | None = None
    """The price of one kWh in the hours that no zone covers. With no zones, the tariff is flat."""
    export_price: float = 0.0
    """The price of one exported kWh."""
    zones: tuple[Zone, ...] = ()
    """Prices by hour, weekday and month. Where days or months differ, a later zone wins."""
    market: Market = Field(default_factory=Market)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.base_price is None and (self.preset or not self.zones):
            which = "a usual price per kWh, which holds until the market's are known"
            usual = which if self.market.place else "the day price per kWh, such as 4.32"
            raise ValueError(f"base_price is missing. Add {usual}")
        for later, zone in enumerate(self.zones):
            for earlier, other in enumerate(self.zones[:later]):
                same_days = {*zone.days, *zone.months} == {*other.days, *other.months}
                if same_days and (both := set(zone.minutes()) & set(other.minutes())):
                    raise ValueError(
                        f"zones[{earlier + 1}] and zones[{later + 1}] both cover "
                        f"{clock_text(min(both))}. Shorten one, or give it its own days or months"
                    )
        _ = self.rates  # finds uncovered hours now, not at the first such minute
        return self

    @cached_property
    def rates(self) -> dict[tuple[int, int], list[Rate]]:
        """Give the day's rates for each (month, weekday), where Monday is 0."""
        preset = [
            Zone.model_validate({"from": a, "to": b, "price": round(factor * self.base_price, 9)})
            for a, b, factor in _PRESETS[self.preset or "flat"]
            if self.base_price is not None
        ]
        by_zones: dict[tuple[Zone, ...], list[Rate]] = {}
        table = {}
        for month in range(1, 13):
            for weekday, day in enumerate(WEEKDAYS):
                own = [z for z in self.zones if day in z.days and month in z.months]
                zones = (*preset, *own)
                if zones not in by_zones:
                    by_zones[zones] = self._day_rates(zones, f"{day} in month {month}")
                table[month, weekday] = by_zones[zones]
        return table

    def _day_rates(self, zones: tuple[Zone, ...], when: str) -> list[Rate]:
        prices = [(self.base_price, self.export_price)] * DAY_MINUTES
        for zone in zones:
            export = self.export_price if zone.export_price is None else zone.export_price
            for minute in zone.minutes():
                prices[minute] = (zone.price, export)
        rates, start = [], 0
        for (price, export), run in groupby(prices):
            end = start + len(list(run))
            if price is None:
                raise ValueError(
                    f"no zone covers {clock_text(start)}-{clock_text(end)} on {when}. "
                    "Add one, or set base_price for the hours left out"
                )
            rates.append(Rate(start, end, price, export))
            start = end
        return rates
