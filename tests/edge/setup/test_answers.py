import pytest

from sunward_edge.setup import answers
from sunward_edge.setup.answers import Amount

CAPACITY = Amount({"kWh": 1, "Wh": 0.001, "Ah": 0.0256}, (0.1, 49)).__call__
PEAK = Amount({"kW": 1, "W": 0.001}, (0.1, 99)).__call__

UNDERSTOOD = {
    CAPACITY: {
        5.12: ["5.12", "5,12", "5,120", "5.120 kWh", "5,120 Wh", "5 120wh", "200 Ah", "200 А·год"],
        60: ["60 kWh", "60 кВт·год"],
    },
    PEAK: {3.3: ["3,3", "3.3kWp", "3300 W", "3300 Wp", "3,3 кВт", "3.3\xa0KW"]},
    answers.place: {
        (50.45, None): ["50.45", "50,45", "50,450", "50.45° N", "N 50.45", "50°27′", "50,45 пн"],
        (-33.9, None): ["-33.9", "−33,9", "33.9 S", "33°54'0\" south"],
        (50.45, 30.52): ["50.45, 30.52", "50,45 30,52", "50,45; 30,52", "50.45,30.52"],
        (40.5, -3.5): ["40°30'00\"N 3°30'00\"W", "40.5 N, 3.5 W", "40.5 -3.5"],
    },
    answers.azimuth: {
        180: ["south", "S", "180", "180°", "Південь", "юг"],
        225: ["SW", "south-west", "Southwest", "південний захід"],
        157.5: ["SSE", "157,5"],
    },
    answers.price: {
        (4.32, ""): ["4.32", "4,32", "4.320"],
        (4.32, "UAH"): ["4,32 грн", "4.32 UAH/kWh"],
        (0.28, "EUR"): ["€0.28", "0,28 EUR", "280 EUR/MWh"],
        (0.28, ""): ["28 ct"],
    },
    answers.time_zone: {
        "Europe/Kyiv": ["Europe/Kyiv", "europe/kyiv", "kyiv"],
        "America/New_York": ["New York"],
        "UTC": ["utc"],
    },
    answers.currency: {"EUR": ["eur", "€"], "$": ["$"], "лв": ["лв"]},
    answers.site_id: {"cafe-ohara-2": ["Café O'Hara #2"], "": ["Дача 2", "?"]},
}
REFUSED = {
    CAPACITY: ["", "lots", "200", "5120", "5 kW", "2x100 Ah", "1e3", "nan", "5..1"],
    PEAK: ["3300", "3 kWh", "3 MW"],
    answers.place: ["", "Kyiv", "50 E", "-50 S", "50°70'", "nan", "1,2,3,4,5"],
    answers.azimuth: ["up", "north-south", ""],
    answers.price: ["cheap", "4,320", "-1", "4 kW", "inf"],
    answers.time_zone: ["Europe/Kyev", "UTC+2", "GMT+2", "../etc/passwd", "Europe", "localtime"],
}


@pytest.mark.parametrize(
    ("parse", "text", "meaning"),
    [
        (parse, text, meaning)
        for parse, cases in UNDERSTOOD.items()
        for meaning, texts in cases.items()
        for text in texts
    ],
)
def test_an_answer_as_people_type_it(parse, text, meaning):
    assert parse(text) == meaning


@pytest.mark.parametrize(
    ("parse", "text"), [(parse, text) for parse, texts in REFUSED.items() for text in texts]
)
def test_a_doubtful_answer_is_refused_with_what_to_write(parse, text):
    with pytest.raises(ValueError, match=r"Write|Add the unit"):
        parse(text)


def test_a_misspelt_zone_gets_the_nearest():
    with pytest.raises(ValueError, match="Europe/Warsaw"):
        answers.time_zone("Warsow")
