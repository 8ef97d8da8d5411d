"""What a kWh costs at any instant."""

from datetime import datetime, tzinfo

from sunward_core.settings.tariff import Rate, TariffSettings


class Tariff:
    def __init__(self, settings: TariffSettings, zone: tzinfo) -> None:
        self._rates = settings.rates
        self._zone = zone

    def price(self, moment: datetime) -> float:
        return self._rate(moment).price

    def export_price(self, moment: datetime) -> float:
        return self._rate(moment).export_price

    def _rate(self, moment: datetime) -> Rate:
        local = moment.astimezone(self._zone)
        minute = local.hour * 60 + local.minute
        return next(r for r in self._rates[local.month, local.weekday()] if minute < r.end_minute)
