import numpy as np
import pandas as pd
import pytest

from sunward_cloud.diagnostics.performance import daily_index
from sunward_cloud.diagnostics.performance.files import read_record
from sunward_core.errors import InputError
from sunward_core.table import TableOptions, read_table
from tests.support.dust import FIRST, sawtooth, table

RAIN_MM = np.tile([0, 4.0, 6, 6, 0, 0, 1, 0], 5)
PLANT = table(sawtooth(40, 20, 0.003), RAIN_MM, per_day=48)
DAYS = PLANT.index.date


def record(*frames, **options):
    plant, *weather = (read_table(f.to_csv().encode(), TableOptions(**options)) for f in frames)
    return read_record(plant, weather)


def index(*frames, **options):
    return daily_index(record(*frames, **options).days)


@pytest.mark.parametrize(
    "names",
    [
        ("AC Power (kW)", "POA Irradiance (W/m²)", "Module Temp [C]", "Ambient Temp [C]", "Rain"),
        ("pac", "G_poa", "T_mod", "T_amb", "precip_mm"),
        ("pv", "gti", "cell_temperature", "temperature_2m", "precipitation (mm)"),
        ("Потужність", "Інсоляція", "Температура модуля", "Температура повітря", "Опади"),
    ],
)
def test_other_headers_give_the_same(names):
    found = index(PLANT.set_axis(names, axis=1))
    assert found.level == pytest.approx(index(PLANT).level, abs=1e-4)
    assert found.rain_mm == pytest.approx(RAIN_MM)


def test_generation_may_be_negative():
    other = PLANT.assign(power_w=-PLANT.power_w)
    assert index(other).level == pytest.approx(index(PLANT).level, abs=1e-4)


@pytest.mark.parametrize("name", ["module_temp", "air_temp"])
@pytest.mark.parametrize("is_in_header", [True, False])
def test_fahrenheit_is_converted(name, is_in_header):
    other = PLANT.assign(**{name: PLANT[name] * 1.8 + 32})
    if is_in_header:
        found = record(other.rename(columns={name: f"{name} (°F)"}))
    else:
        found = record(other, units={name: "°F"})
    assert found.days[3].sample == record(PLANT).days[3].sample


@pytest.mark.parametrize("name", ["module_temp", "air_temp"])
def test_fahrenheit_without_its_unit_gets_a_note_whose_cure_works(name):
    summer = PLANT.assign(**{name: PLANT[name] + 15})
    other = summer.assign(**{name: summer[name] * 1.8 + 32})
    assert any(f"--unit {name}=degF" in note for note in record(other).notes)
    assert record(other, units={name: "degF"}).notes == record(summer).notes == []


def test_no_days_give_no_index():
    with pytest.raises(InputError, match="at least one day"):
        daily_index([])


@pytest.mark.parametrize("daylight_only", [False, True])
@pytest.mark.parametrize("kind", ["each day", "running", "repeated"])
def test_totals_of_rain_are_not_summed(kind, daylight_only):
    totals = {
        "each day": PLANT.rain.groupby(DAYS).cumsum(),
        "running": PLANT.rain.cumsum() + 300,
        "repeated": PLANT.rain.groupby(DAYS).transform("sum"),
    }
    logged = PLANT.assign(rain=totals[kind])
    found = index(logged[logged.poa > 0] if daylight_only else logged)
    assert found.rain_mm == pytest.approx(RAIN_MM)


def test_weather_in_other_files_and_at_other_steps():
    hourly = PLANT.drop(columns=["power_w", "rain"]).resample("h").mean()
    found = index(PLANT[["power_w"]], hourly, PLANT[["rain"]].resample("D").sum())
    assert found.level == pytest.approx(index(PLANT).level, abs=0.008)
    assert found.rain_mm == pytest.approx(RAIN_MM)


def test_a_row_a_day():
    daily = PLANT[["power_w", "poa"]].resample("D").sum() / 2000
    found = index(daily.set_axis(["Energy (kWh)", "Insolation (kWh/m2)"], axis=1))
    assert (found.first, found.usable_days) == (FIRST, 40)
    assert found.energy_kwh == pytest.approx(index(PLANT).energy_kwh, rel=0.001)


@pytest.mark.parametrize("zone", ["Etc/GMT-9", "Etc/GMT+8"])
def test_days_follow_the_sun_in_any_zone(zone):
    found = index(PLANT.tz_localize(zone))
    assert found.first == FIRST
    assert found.level == pytest.approx(index(PLANT).level, abs=1e-4)
    assert found.rain_mm == pytest.approx(RAIN_MM)


def test_summer_time_in_one_logger_is_put_right():
    summer = PLANT.index >= pd.Timestamp("2024-03-21")
    found = record(PLANT.assign(power_w=PLANT.power_w.mask(summer, PLANT.power_w.shift(2))))
    assert "differed on 20 days" in found.notes[0]
    assert daily_index(found.days).level == pytest.approx(index(PLANT).level, abs=1e-4)


def test_two_powers_need_a_choice():
    two = PLANT.rename(columns={"power_w": "East power"}).assign(**{"West power": PLANT.power_w})
    with pytest.raises(InputError, match="--column power=HEADER"):
        record(two)
    assert not record(two, columns={"power": "West power"}).has_scale
    assert record(two, columns={"power_w": "West power"}).has_scale


def test_missing_weather_is_named():
    with pytest.raises(InputError, match=r"values of irradiance, .* --weather"):
        record(PLANT[["power_w"]])
    with pytest.raises(InputError, match="no time has both"):
        record(PLANT[["power_w"]], PLANT[["poa"]].shift(400, "D"))
