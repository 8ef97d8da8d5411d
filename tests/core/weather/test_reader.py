import gzip
import io
import re
import zipfile

import numpy as np
import pytest

from sunward_core.errors import InputError
from sunward_core.pv import Sky
from sunward_core.table import TableOptions, parse_zone
from sunward_core.weather import Plane, WeatherHints, read_weather
from tests.support import weather as made
from tests.support.data import data_file
from tests.support.weather import DENVER, SYDNEY


def read(text, place=SYDNEY, options=None, **known):
    data = text if isinstance(text, bytes) else text.encode()
    return read_weather(data, WeatherHints(*place[:2], **known), options)


def kwh_m2(weather, plane=None):
    light = Sky(weather).on(plane).total if plane else weather.ghi
    return light @ weather.hours / 1000


@pytest.mark.parametrize("place", [SYDNEY, DENVER])
@pytest.mark.parametrize("write", made.WRITERS)
def test_every_format_gives_the_same_year_and_the_same_sun(write, place):
    weather, truth = read(write(place), place), made.year(place)
    assert weather.is_whole_year
    assert kwh_m2(weather) == pytest.approx(truth.ghi.sum() / 1000, rel=0.002)
    # Twenty minutes' error in the sun would part these by a tenth.
    east, west = (kwh_m2(weather, Plane(90, azimuth)) for azimuth in (90, 270))
    assert east == pytest.approx(west, rel=0.03)
    assert (weather.air_c.mean(), weather.wind_m_s.mean()) == pytest.approx(
        (truth.air.mean(), 3.6), rel=0.01
    )
    if weather.rain_mm is not None:
        assert weather.rain_mm.sum() == pytest.approx(truth.rain.sum())


def test_tmy3_stamps_end_their_hours():
    weather = read_weather(made.GREENSBORO)
    assert (weather.format, weather.ghi.size, weather.notes) == ("TMY3", 8760, [])
    assert kwh_m2(weather) == pytest.approx(1566.2, abs=0.1)
    assert (
        weather.ghi[weather.calendar.hour == 4].max()
        == 0
        < weather.ghi[weather.calendar.hour == 19].max()
    )


def _ukrainian_excel(text):
    return (
        re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))
        .replace("\n", ";;\r\n")
        .encode("utf-16")
    )


def _zipped(text):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("town.epw", text)
        archive.writestr("town.stat", "statistics")
    return file.getvalue()


@pytest.mark.parametrize(
    ("write", "save"),
    [
        *(
            (write, _ukrainian_excel)
            for write in (made.epw, made.pvgis_csv, made.nasa, made.open_meteo_csv)
        ),
        (made.epw, _zipped),
        (made.pvgis_json, lambda text: gzip.compress(text.encode("utf-8-sig"))),
    ],
)
def test_a_file_as_people_save_it(write, save):
    clean, saved = read(write(SYDNEY)), read_weather(save(write(SYDNEY)))
    assert (saved.latitude, saved.start_s) == (clean.latitude, clean.start_s)
    assert np.array_equal(saved.dni, clean.dni)


def _with_gap(first, last):
    frame = made.year(SYDNEY).copy()
    frame.loc[first:last, ["ghi", "dni", "dhi"]] = 9999
    return made.epw(SYDNEY, frame)


def test_a_short_gap_is_filled_and_a_long_one_is_refused_with_its_dates():
    weather = read(_with_gap("2025-03-02", "2025-03-04"))
    assert kwh_m2(weather) == pytest.approx(made.year(SYDNEY).ghi.sum() / 1000, rel=0.005)
    assert "Mar" in weather.notes[0]
    with pytest.raises(
        InputError, match=r"1\d\.\d % of its daylight has no irradiance: [12] Mar to 20 Apr"
    ):
        read(_with_gap("2025-03-02", "2025-04-20"))


@pytest.mark.parametrize("write", [made.epw, made.pvgis_csv])
def test_a_typical_year_that_is_cut_short_is_refused(write):
    with pytest.raises(InputError, match="to 31 Dec"):
        read("\n".join(write(SYDNEY).splitlines()[:5000]))


def test_empty_months_after_a_whole_year_are_left_out():
    rows = "".join(
        f"2026,{m},{d},{h},-999,-999,-999,-999\n"
        for m in (1, 2)
        for d in range(1, 29)
        for h in range(24)
    )
    weather = read(made.nasa(SYDNEY, "LST") + rows)
    assert weather.ghi.size == 8760


def test_a_year_and_a_half_is_not_weighted_to_its_doubled_season():
    frame = made.year(DENVER)
    longer = made.plain(DENVER) + made.plain(DENVER, frame=frame[:4344]).partition("\n")[2].replace(
        "2025", "2026"
    )
    assert kwh_m2(read(longer, DENVER)) == pytest.approx(frame.ghi.sum() / 1000, rel=1e-6)


def test_a_tilted_file_gives_its_own_light_and_nearly_the_true_horizontal():
    true = read(made.epw(SYDNEY))
    tilted = made.year(SYDNEY).assign(ghi=Sky(true).on(Plane(40, 20)).total.round(1))
    text = made.plain(SYDNEY, frame=tilted).replace("GHI", "POA").replace("DHI", "other")
    with pytest.raises(InputError, match="--file-tilt"):
        read(text)
    weather = read(text, plane=Plane(40, 20))
    assert kwh_m2(weather, Plane(40, 20)) == pytest.approx(tilted.ghi.sum() / 1000, rel=0.003)
    assert kwh_m2(weather) == pytest.approx(kwh_m2(true), rel=0.03)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time,load\n2025-01-01 00:00,1\n", "no column for ghi"),
        ('{"outputs": {}}', "damaged"),
        ('{"a": ', "line 1"),
        ("time,ghi\n2025-01-01,200\n2025-01-02,210\n2025-01-03,190\n", "24 hours apart"),
        ("Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2)\n", "no rows"),
        ("\n".join(made.nsrdb(SYDNEY).splitlines()[:3]), "no rows"),
        (made.epw(SYDNEY).replace(",?,12.0,", ",?,warm,", 1), "line 9, cell 7: 'warm'"),
        (made.epw(SYDNEY).replace("151.2", "-151.2"), "hours (early|late) for longitude"),
    ],
    ids=lambda text: text[:12],
)
def test_a_bad_file_is_refused_with_the_cause(text, message):
    with pytest.raises(InputError, match=f"^the weather: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("place", "is_noted"),
    [((-33.8, 151.0), False), ((-30.0, 151.2), True), ((-33.9, 18.4), True)],
)
def test_a_file_for_another_place_than_the_given_one_is_noted(place, is_noted):
    notes = read(made.epw(SYDNEY), place).notes
    assert ("It is for -33.9, 151.2, and that place was taken." in notes) == is_noted


def test_a_plain_table_needs_its_place_and_a_true_zone():
    with pytest.raises(InputError, match="--latitude"):
        read_weather(made.plain(SYDNEY).encode())
    with pytest.raises(InputError, match=r"10\.0 hours late"):
        read(made.plain(SYDNEY), options=TableOptions(zone=parse_zone("UTC")))


@pytest.mark.parametrize(
    ("name", "ghi_kwh_m2"),
    [
        ("kyiv_tmyx.epw.gz", 1184.2),
        ("warsaw_pvgis_tmy.csv.gz", 1141.4),
        ("45n8e_pvgis_tmy.csv.gz", 1435.9),
        ("45n8e_pvgis_tmy.json.gz", 1435.9),
        ("45n8e_pvgis_tmy.epw.gz", 1435.9),
        ("45n8e_pvgis_hourly_2020_2021.json.gz", 1514.25),
        ("malta_nasa_power_2025_2026.csv.gz", 1894.2),
        ("golden_pvwatts_rack.csv.gz", 1663),
        ("cyprus_open_meteo_15min.csv", 19.0),
        ("50n10e_open_meteo_forecast.json", 9.5),
    ],
)
def test_real_files(name, ghi_kwh_m2):
    weather = read_weather(data_file(f"weather/{name}"))
    assert kwh_m2(weather) == pytest.approx(ghi_kwh_m2, rel=0.001, abs=0.05)


def test_a_real_tilted_file():
    weather = read_weather(data_file("weather/vancouver_pvgis_hourly_2013.csv.gz"))
    assert kwh_m2(weather, Plane(36, 190)) == pytest.approx(1357.6, rel=0.002)
