import numpy as np
import pytest

from sunward_cloud.design.inputs import Inputs, Upload
from sunward_cloud.design.orient.pairs import Pairs, choose
from sunward_cloud.design.orient.request import OrientRequest
from sunward_cloud.design.orient.savings import Household
from sunward_cloud.design.orient.study import orient_by_weather
from sunward_cloud.design.runs import run_orient
from sunward_core.errors import InputError
from tests.support.sites import write_site
from tests.support.weather import DENVER, plain

# Yefimenko and Prisyazhniuk (2023): Odesa, facing south, in watts; then the energy in Wh.
HOURS = [7.3, 7.9, 8.7, 9.2, 9.7, 10.7, 12.3]
ODESA = {
    15: ([50.6, 73.8, 104.0, 127.6, 151.0, 214.4, 250.9], 796),
    30: ([35.5, 38.9, 95.6, 117.5, 136.8, 207.1, 257.3], 747),
    45: ([19.2, 26.0, 72.3, 101.8, 133.6, 190.5, 248.7], 681),
    60: ([13.9, 17.6, 48.2, 73.3, 116.0, 158.1, 223.0], 566),
    75: ([13.6, 14.8, 21.6, 42.7, 70.4, 110.4, 179.4], 393),
    90: ([12.8, 14.2, 16.7, 18.7, 24.9, 49.2, 116.2], 202),
}
# Its table 3, of pairs with (60°, 75°): energy, peak, start and end.
PAIRS = {
    (60, 75): (2330, 519.6, 307.8, 443.8),
    (60, 90): (2330, 514.7, 286.0, 429.3),
    (45, 75): (2327, 523.4, 294.8, 467.8),
    (45, 90): (2313, 521.0, 247.9, 457.5),
    (45, 60): (2267, 519.6, 251.4, 475.3),
    (60, 60): (2258, 510.1, 281.4, 453.1),
    (30, 75): (2258, 513.7, 270.6, 475.3),
    (30, 90): (2249, 512.5, 239.5, 467.8),
    (75, 90): (2246, 498.4, 288.3, 384.3),
    (75, 75): (2242, 492.6, 312.4, 404.6),
    (30, 60): (2216, 512.7, 241.3, 481.3),
    (45, 45): (2193, 508.8, 236.5, 479.9),
}
READINGS = [(t, h, w) for t, (watts, _) in ODESA.items() for h, w in zip(HOURS, watts, strict=True)]


def _clock(hour):
    return f"{int(hour):02}:{round(hour % 1 * 60):02}"


_LINES = {
    "tilt_deg,azimuth_deg,hour,power_w": [f"{t},180,{h},{w}" for t, h, w in READINGS],
    "Нахил;Час;Voc;Isc": [
        f"{t};{_clock(h)};40;{w / 28.8:.4f}".replace(".", ",") for t, h, w in READINGS
    ],
    "time,tilt,power (kW)": [f"2021-07-09 {_clock(h)},{t},{w / 1000}" for t, h, w in READINGS],
    f"Tilt,{' h,'.join(map(str, HOURS))} h": [
        ",".join(map(str, [t, *w])) for t, (w, _) in ODESA.items()
    ],
}
LAYOUTS = {header: "\n".join([header, *lines]) for header, lines in _LINES.items()}


def from_file(text, **asked):
    inputs = Inputs({"measurements": Upload("readings.csv", text.encode())})
    return run_orient(OrientRequest.model_validate(asked), inputs).as_json()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_odesa_readings_give_the_papers_energies(layout):
    report = from_file(LAYOUTS[layout])
    energies_wh = [each["energy_wh"] for each in report["positions"]]
    assert energies_wh == pytest.approx([wh for _, wh in ODESA.values()], abs=2)
    assert (report["best"]["tilt_deg"], report["best"]["azimuth_deg"]) == (15, 180)
    assert report["flattest"][0]["groups"][0]["tilt_deg"] == 15


def test_the_papers_pairs_give_its_choice():
    places = np.arange(len(PAIRS))
    pairs = Pairs(0 * places, places, *np.array(list(PAIRS.values())).T)
    choice = choose(pairs, 0.94, 0.65)
    assert [list(PAIRS)[at] for at in choice.flattest[:2]] == [(45, 75), (60, 75)]
    assert (pairs.energy * pairs.evenness)[choice.flattest[0]] == pytest.approx(1695, abs=1)
    assert [list(PAIRS)[at] for at in choice.front] == [(60, 75), (45, 75)]
    assert list(PAIRS)[choose(pairs, 0.94, 0.725).most_energy] == (45, 75)


def test_a_matrix_of_energies_and_azimuths_from_south():
    report = from_file(
        "Tilt,0,45,75\n45,681,1028,1162\n60,566,990,1165\n", azimuth_from="south-to-east"
    )
    assert (report["best"], report["flattest"]) == (
        {"tilt_deg": 60, "azimuth_deg": 105, "energy_wh": 1165},
        [],
    )


def test_readings_of_two_seasons_give_a_position_for_each():
    rows = [f"summer,{t},{h},{w}" for t, h, w in READINGS] + [
        f"winter,{t},{h},{t}" for t, h, _ in READINGS
    ]
    seasons = from_file("\n".join(["season,tilt,hour,power", *rows]))["seasons"]
    assert {name: each["tilt_deg"] for name, each in seasons.items()} == {
        "summer": 15,
        "winter": 90,
    }


def test_a_cubic_that_dives_beyond_its_readings_gives_no_energy_below_zero():
    rows = [
        f"{tilt},{start + at / 10},{power_w}"
        for tilt, start in ((10, 8), (20, 15))
        for at, power_w in enumerate((0, 100, 100, 0))
    ]
    report = from_file("\n".join(["tilt,hour,power", *rows]))
    assert [each["energy_wh"] for each in report["positions"]] == [0, 0]
    assert report["flattest"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tilt,hour,power\n10,8,1\n10,9,2\n10,10,3\n", "line 2: .* under four times"),
        ("tilt,hour,power\n100,8,1\n", "line 2, column 'tilt'"),
        ("tilt,hour,power\n10,30,1\n", "not a time of day"),
        ("tilt,colour\n10,3\n", "no column for power"),
    ],
)
def test_bad_readings_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        from_file(text)


def test_by_weather_in_the_south(south):
    found = orient_by_weather(OrientRequest(least_energy=0.8), south)
    assert found.best.tilt_deg == pytest.approx(32, abs=5)
    assert min(found.best.azimuth_deg, 360 - found.best.azimuth_deg) <= 3
    groups = (found.pairs.first, found.pairs.second)
    west, east = sorted(
        (found.positions.planes[g[found.choice.most_even]].azimuth_deg for g in groups),
        reverse=True,
    )
    assert 30 <= east < 120 < 240 < west <= 330
    twice, _, monthly = found.retiltings
    assert 1 < twice.gain_pct < monthly.gain_pct < 10
    winter, summer = (next(s.plane for s in twice.settings if m in s.months) for m in (6, 12))
    assert winter.tilt_deg > summer.tilt_deg + 25


def test_a_costly_evening_turns_the_modules_west_unless_a_battery_carries_it(north):
    evening = north.calendar.hour >= 15
    load_kw, price = np.where(evening, 1.0, 0.05), np.where(evening, 3.0, 1.0)
    bare, stored = (
        orient_by_weather(
            OrientRequest(), north, Household(1.5, kwh, load_kw, price, 0 * price, 0)
        ).savings
        for kwh in (0, 10)
    )
    assert 235 < bare.plane.azimuth_deg < 285
    assert bare.saved > 1.3 * bare.saved_at_best
    assert stored.plane.azimuth_deg == pytest.approx(185, abs=15)


@pytest.mark.parametrize(
    ("asked", "tables"),
    [
        (
            {"export_price": 2},
            {
                "inverter": {"coupling": "parallel"},
                "grid": {"max_export_kw": 100},
                "tariff": {"export_price": 2},
            },
        ),
        (
            {"battery_kwh": 0},
            {
                "battery": None,
                "device": [{"name": "roof", "model": "sunspec", "role": "pv", "port": "/dev/a"}],
            },
        ),
    ],
)
def test_the_request_overrules_the_site_file(tmp_path, asked, tables):
    weather = Upload("sky.csv", "\n".join(plain(DENVER).splitlines()[: 1 + 24 * 10]).encode())

    def worth(asked, tables):
        site = Upload("site.toml", write_site(tmp_path / "site.toml", **tables))
        request = OrientRequest(latitude=39.7, longitude=-105.2, kwp=5, **asked)
        return run_orient(request, Inputs({"weather": weather, "site": site})).found.savings

    assert worth(asked, {}) == worth({}, tables) != worth({}, {})


@pytest.mark.parametrize("asked", [{}, {"kwp": 5}, {"battery_kwh": 5}, {"tariff": "ua-two-zone"}])
@pytest.mark.parametrize("source", ["weather", "measurements"])
def test_what_cannot_be_valued_gets_a_note(asked, source):
    text = {
        "weather": "\n".join(plain(DENVER).splitlines()[: 1 + 24 * 10]),
        "measurements": "tilt,150,180,210\n20,700,750,710\n40,720,790,730",
    }[source]
    request = OrientRequest(latitude=39.7, longitude=-105.2, **asked)
    view = run_orient(request, Inputs({source: Upload("given.csv", text.encode())}))
    assert any("an orientation" in note for note in view.notes) == bool(asked)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("tilt,150,180\n20,700,750\n40,720,790", []),
        ("tilt,SE,180,210\n20,700,750,710\n40,720,790,730", ["Left out 'SE'."]),
        ("tilt,azimuth,8 am,9,10,11,12\n20,180,1,2,3,4,5\n30,180,1,2,3,4,6", ["Left out '8 am'."]),
        ("tilt,8,9,10,11,12\n20,1,2,3,4,5\n30,1,2,3,4,6", ["The file has no azimuth"]),
        (
            "tilt,azimuth,8,9,10,11,12\n20,180,1,2,3,4,5\n30,180,1,2,3,4,\n40,180,1,2,3,4,6",
            ["Line 3: that position was read over fewer hours"],
        ),
    ],
)
def test_the_notes_say_only_what_was_assumed_of_the_readings(text, expected):
    given = Inputs({"measurements": Upload("given.csv", text.encode())})
    notes = run_orient(OrientRequest(), given).file_notes
    assert len(notes) == len(expected)
    assert all(map(str.startswith, notes, expected))
