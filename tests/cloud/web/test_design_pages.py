import re

import httpx
import pytest

from sunward_cloud.api.design_replies import REPLIES
from sunward_cloud.design.catalog import STUDIES
from sunward_sim.emulators.web import serve_http
from tests.cloud.design.test_languages import english_in
from tests.support.browser import Cloud, chromium, serve, visit
from tests.support.weather import GREENSBORO, SYDNEY, pvgis_csv

API = "/api/v1/design"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with serve_http(lambda _: (200, pvgis_csv(SYDNEY).encode())) as pvgis:
        design = {"pvgis_url": pvgis, "max_upload_mb": 2}
        with (
            Cloud(tmp_path_factory.mktemp("design"), design=design) as cloud,
            serve(cloud.app) as url,
        ):
            cloud.fill()
            yield url


@pytest.fixture
def post(url):
    with httpx.Client(base_url=url, trust_env=False, timeout=120) as client:
        yield client.post


def test_json_with_a_download_and_a_form_with_a_file(post):
    asked = {"kwp": 1, "tilt_deg": 30}
    south = post(f"{API}/yield", json=asked | {"latitude": -33.9, "longitude": 151.2}).json()
    assert (south["azimuth_deg"], south["weather"]["format"]) == (0, "PVGIS TMY")
    files = {"weather": ("g.csv", GREENSBORO.read_bytes())}
    assert post(f"{API}/yield", data=asked, files=files).json()["ghi_kwh_m2"] == pytest.approx(
        1566.2, abs=0.1
    )
    assert post(f"{API}/yield?format=csv", data=asked, files=files).text.count("\n") == 14


def test_a_site_is_sized_from_its_own_load(post):
    found = post(
        f"{API}/size", json={"cloud_site": "home", "battery_kwh": 20, "tilt_deg": 40}
    ).json()
    assert found["reachable"]
    assert "The load is known on 15 days" in " ".join(found["notes"])
    assert post(f"{API}/size", json={"cloud_site": "other"}).status_code == 404


@pytest.mark.parametrize(
    ("sent", "status", "message"),
    [
        ({"json": {"kwp": -1, "tilt_deg": 1}}, 422, "kwp: -1 is not allowed"),
        (
            {"json": {"weather": "/etc/hostname", "kwp": 1, "tilt_deg": 1}},
            422,
            "'weather' is unknown",
        ),
        ({"json": [1]}, 422, "JSON object"),
        (
            {"data": {"kwp": 1, "tilt_deg": 1}, "files": {"weather": ("a.csv", b"x")}},
            422,
            "a.csv: ",
        ),
        ({"files": {"weather": ("a.csv", b"0" * 2_100_000)}}, 413, "over 2 MB"),
        ({"json": {}, "headers": {"Origin": "http://example.org"}}, 403, "Another site"),
    ],
)
def test_refusals(post, sent, status, message):
    reply = post(f"{API}/yield", **sent)
    assert (reply.status_code, message in reply.json()["detail"]) == (status, True)


def test_the_form_shows_a_refusal_then_plots_and_saves_a_workbook(url):
    with chromium() as browser, visit(browser, f"{url}/design", 390) as seen:
        page = seen.page
        page.get_by_label("PV, kWp").fill("3")
        page.get_by_label("Tilt, °", exact=True).fill("30")
        page.keyboard.press("Enter")
        page.get_by_text("No weather.").wait_for()
        seen.faults.clear()  # the browser logs any refusal
        page.get_by_label("Weather", exact=True).set_input_files(GREENSBORO)
        page.get_by_role("button", name="Calculate").click()
        page.wait_for_selector(".barlayer .point")
        assert "kWh a year from 3 kWp" in seen.text(".answer")
        with page.expect_download() as saving:
            page.get_by_role("button", name="Save as XLSX").click()
        assert saving.value.suggested_filename == "yield.xlsx"
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert seen.faults == []


@pytest.mark.parametrize("study", REPLIES)
def test_a_reply_has_the_keys_that_openapi_promises(post, study):
    place = {"latitude": -33.9, "longitude": 151.2}
    asked = {
        "yield": place | {"kwp": 1, "tilt_deg": 30},
        "size": place | {"load_kwh_day": 5, "battery_kwh": 10, "tilt_deg": 40},
        "orient": place,
        "shade": {"rows": 1, "cols": 2},
    }
    REPLIES[study].model_validate(post(f"{API}/{study}", json=asked[study]).json())


@pytest.mark.parametrize("study", STUDIES)
def test_a_form_has_no_english_in_ukrainian(url, study):
    page = httpx.get(f"{url}/design/{study}?lang=uk", trust_env=False).text
    form = re.search(r'<form[^>]*id="study".*?</form>', page, re.DOTALL)[0]
    without_names = re.sub(r'<code.*?</code>|<select id="cloud_site".*?</select>', "", form)
    assert english_in(re.sub("<[^>]*>", " ", without_names)) == []


def test_a_narrow_ukrainian_page_gets_its_refusal_result_and_file_in_ukrainian(url):
    with chromium() as browser, visit(browser, f"{url}/design/shade", 320, locale="uk") as seen:
        page = seen.page
        page.get_by_label("Рядів модулів").fill("0")
        page.get_by_label("Модулів у ряду").fill("4")
        page.get_by_role("button", name="Зберегти як CSV").click()
        page.get_by_text("Рядів модулів: значення '0' не підходить.").wait_for()
        page.get_by_label("Рядів модулів").fill("2")
        page.get_by_role("button", name="Розрахувати").click()
        page.wait_for_selector(".barlayer .point")
        assert "під смугою тіні" in seen.text(".answer")
        with page.expect_download() as saving:
            page.get_by_role("button", name="Зберегти як CSV").click()
        assert "класична" in saving.value.path().read_text(encoding="utf-8")
        page.get_by_text("Інші параметри").click()
        assert page.evaluate("document.documentElement.scrollWidth") == 320
