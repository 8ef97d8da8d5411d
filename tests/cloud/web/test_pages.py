"""The pages in headless Chromium."""

from datetime import UTC, datetime, timedelta

import httpx
import pytest
from playwright.sync_api import expect

from sunward_core.clock import to_unix
from sunward_core.records import Advice, Event, Mode, Outage, PlanSpan, Verdict
from tests.support.browser import NOW, Cloud, history, plan, serve, visit

MARKUP = '<img src=x>"<b>'

expect.set_options(timeout=30_000)


@pytest.fixture
def cloud(tmp_path):
    with Cloud(tmp_path) as cloud, serve(cloud.app) as cloud.url:
        yield cloud


def api(cloud, view):
    return httpx.get(f"{cloud.url}/api/v1/sites/home/{view}", trust_env=False).json()


def slot(seen, card, name):
    return seen.page.locator(f'{card} [data-slot="{name}"]')


def drawn(seen, card):
    """The y values of the card's chart, by the name of the trace."""
    seen.page.wait_for_selector(f"{card} .main-svg", state="attached")
    traces = seen.page.locator(f"{card} .plot").evaluate("plot => plot.data")
    return {trace["name"]: trace["y"] for trace in traces if "name" in trace}


def test_the_page_shows_the_apis_figures_and_works_by_keyboard(browser, cloud):
    cloud.fill(simulated=True)
    with visit(browser, cloud.url) as seen:
        page, day, savings = seen.page, api(cloud, "day"), api(cloud, "savings")
        lines = drawn(seen, "#day")
        for name in ("pv_w", "load_w", "grid_w", "pv_forecast_w"):
            watts = [None if kw is None else kw * 1000 for kw in lines[name]]
            assert watts == pytest.approx([step[name] for step in day["steps"]])
        for name in ("soc_pct", "planned_soc_pct"):
            assert lines[name] == [step[name] for step in day["steps"]]
        buckets = api(cloud, "history")["buckets"]
        assert drawn(seen, "#history")["saved"] == [b["totals"]["saved"] for b in buckets]
        assert {"1.73", "4.32", "6.48"} < set(page.locator(".annotation-text").all_text_contents())

        flow = api(cloud, "live")["flow"]
        assert seen.text(".node.sun") == f"{flow['pv_w']:.0f} W Solar"
        assert seen.text(".node.battery") == f"{flow['soc_pct']:.0f}% 366 W Charging"
        ways = page.locator(".wire").evaluate_all("all => all.map(wire => wire.dataset.way)")
        assert ways == ["in", "out", "out", "idle"]  # sun, home, battery, grid
        for name in ("today", "month", "all_time"):
            shown = slot(seen, "#savings", name.replace("_", "-"))
            expect(shown).to_have_text(f"{savings[name]:,.2f} UAH")
        yesterday = f"{savings['yesterday']['saved']:.2f} UAH"
        expect(slot(seen, "#savings", "yesterday")).to_have_text(yesterday)
        expect(slot(seen, "#day", "pv")).to_have_text(f"{day['totals']['pv_kwh']:.1f} kWh")
        expect(slot(seen, "#plan", "summary")).to_have_text(api(cloud, "plan")["summary"])
        expect(page.locator("#plan .active")).to_contain_text("Now, until 23:00")
        expect(page.locator("#events li").first).to_contain_text("Today, 07:56")
        assert seen.text(".status") == "Wed 10 Jun, 14:20 Live"
        assert "simulated" in seen.text("#simulated")

        page.locator('#day [data-go="previous"]').press("Enter")
        expect(slot(seen, "#day", "date")).to_have_text("Yesterday")
        for key in ("Tab", "Tab", "Home", "ArrowRight"):
            page.keyboard.press(key)
        step = api(cloud, "day?date=2026-06-09")["steps"][1]
        assert f"from 00:15 Solar 0 W Home {step['load_w']:.0f} W" in seen.text("#day .tip")
        page.locator('#history [data-go="previous"]').press("Enter")
        expect(slot(seen, "#history", "date")).to_have_text("May 2026")
        page.locator('[data-period="year"]').press("Space")
        expect(slot(seen, "#history", "saved")).to_have_text(f"{savings['all_time']:,.2f} UAH")
        assert seen.faults == []


def test_writes_to_the_inverter_push_no_event_off_the_page(browser, cloud):
    cloud.fill(days=1)
    writes = [Event(to_unix(NOW) - ago_s, "write", "Set the mode.") for ago_s in range(150)]
    cloud.registry.add_events("home", writes)
    assert api(cloud, "events")[0]["kind"] == "write"
    with visit(browser, cloud.url) as seen:
        expect(seen.page.locator("#events li").last).to_contain_text("The grid went off")


def test_the_page_follows_a_power_cut_and_never_shows_an_old_value_as_live(browser, cloud):
    cloud.fill(days=1)
    with visit(browser, cloud.url) as seen:
        status, soc = seen.page.locator("#status"), slot(seen, "#flow", "soc")
        expect(soc).to_have_text("78%")
        assert seen.page.locator("#simulated").count() == 0

        cloud.clock.advance(timedelta(seconds=10))
        cloud.sample(grid_present=0, pv_w=None, battery_w=1250, soc_pct=61, soc_derived=1)
        alarm = Advice("outage", "The battery will last 2 h.", "alarm")
        cloud.registry.save_plan("home", plan(NOW, applied=False, advice=[alarm]))
        expect(soc).to_have_text("≈61%")
        assert seen.text(".node.sun") == "– Solar"
        assert seen.text(".node.grid") == "Off Grid"
        assert seen.text(".node.battery p") == "1.25 kW Discharging"
        expect(seen.page.locator("#alarms .alarm")).to_have_text(f"≈61% charge{alarm.text}")
        expect(slot(seen, "#plan", "applied")).to_have_text("Advice only")

        cloud.clock.advance(timedelta(minutes=30))
        expect(status).to_have_text("Not live")
        expect(soc).to_have_text("–")
        assert "The last reading is from 14:20" in seen.text("#notice")

        cloud.connect(online=False)
        expect(status).to_have_text("Offline")
        assert seen.text("#alarms") == ""
        assert seen.text("#charge").startswith("≈61% last known The battery was last read at 14:20")

        cloud.fill(days=0)
        expect(soc).to_have_text("78%")
        assert seen.faults == []
        seen.page.context.set_offline(True)
        expect(status).to_have_text("No connection")
        expect(soc).to_have_text("–")


def test_a_phone_shows_a_25_hour_day_with_a_gap_and_markup_stays_text(browser, cloud):
    cloud.clock.time = now = datetime(2026, 10, 25, 12, tzinfo=UTC)
    cloud.connect(name=MARKUP, currency=MARKUP)
    rows = history(now - timedelta(hours=15), now)
    cloud.write(rows[:20] + rows[24:])
    cloud.sample()
    cloud.registry.save_plan("home", plan(now, summary=MARKUP, advice=[Advice("load", MARKUP)]))
    cloud.registry.add_events("home", [Event(to_unix(now), "note", MARKUP)])
    with visit(browser, cloud.url, width=360, color_scheme="dark") as seen:
        load = drawn(seen, "#day")["load_w"]
        assert len(load) == 100
        assert [kw is None for kw in load[19:25]] == [False, True, True, True, True, False]
        assert "this day has 25 hours" in slot(seen, "#day", "note").inner_text()
        seen.page.locator("#day .chart").press("Home")
        for where in ("h1", "#savings", ".summary", ".advice", "#events", "#day .tip"):
            expect(seen.page.locator(where)).to_contain_text(MARKUP)
        assert seen.page.locator("img").count() == 0
        assert seen.page.evaluate("document.documentElement.scrollWidth") == 360
        assert seen.faults == []


def test_the_first_page_waits_for_a_site_then_shows_it_empty_then_lists_several(browser, cloud):
    with visit(browser, cloud.url) as seen:
        assert seen.text("h1") == "No sites yet"
        cloud.connect()
        expect(seen.page.locator("#status")).to_have_text("No data yet")
        expect(slot(seen, "#day", "empty")).to_be_visible()
        expect(slot(seen, "#plan", "summary")).to_contain_text("No plan yet")
        expect(slot(seen, "#savings", "since")).to_have_text("no history yet")
        assert set(seen.page.locator(".tile b, .totals dd").all_text_contents()) == {"–"}

        cloud.connect("other", online=False, name=MARKUP)
        seen.page.reload()
        assert seen.page.locator(".sites h2").all_inner_texts() == ["Cherry Lane", MARKUP]
        assert seen.page.locator(".sites .pill").all_inner_texts() == ["Online", "Offline"]
        assert seen.faults == []
        assert seen.page.goto(f"{cloud.url}/sites/nowhere").status == 404
        assert seen.text("h1") == "Not found"


def test_a_phone_draws_the_plan_and_its_cuts_across_a_clock_change(browser, cloud):
    cloud.clock.time = now = datetime(2026, 10, 24, 12, tzinfo=UTC)  # 15:00; Sunday has 25 hours
    cloud.fill(days=0)

    def after(*hours):
        return [to_unix(now) + 3600 * h for h in hours]

    spans = [
        PlanSpan(*after(0, 16), Mode.BYPASS, "the battery is kept"),
        PlanSpan(*after(16, 20), Mode.BATTERY, "the power is off", 60, grid_off=True),
    ]
    cuts = [Outage(*after(2, 12), certain=False), Outage(*after(16, 20)), Outage(*after(24, 25))]
    verdicts = [
        Verdict(cuts[0].start_s, False, "The battery runs out.", ""),
        Verdict(cuts[1].start_s, True, "", "lasts", {"soc_pct": 60.0}),
    ]
    cloud.registry.save_plan("home", plan(now, spans=spans, cuts=cuts, verdicts=verdicts))
    with visit(browser, cloud.url, width=360) as seen:
        lines, steps = drawn(seen, "#plan-chart"), api(cloud, "plan")["steps"]
        assert lines["soc_pct"] == [step["soc_pct"] for step in steps]
        assert lines["price"][:-1] == [step["price"] for step in steps]
        for name in ("pv_w", "load_w"):
            assert lines[name] == pytest.approx([step[name] / 1000 for step in steps])
        plot = seen.page.locator("#plan-chart .plot")
        bands = plot.evaluate("plot => plot.data.slice(4).map((t) => [t.name, t.x[0], t.x[2]])")
        assert bands == [["possible_cut", 8, 48], ["cut", 64, 80], ["cut", 96, 100]]
        assert plot.evaluate("plot => plot.layout.xaxis.tickvals") == [36, 36 + 13 * 4]
        assert "The clocks go back" in slot(seen, "#plan-chart", "note").inner_text()

        possible, certain = seen.page.locator("#cuts .banner").all()
        assert "warning" in possible.get_attribute("class")
        expect(possible).to_contain_text("Possible outage today 17:00 – 03:00. If it comes: The")
        expect(certain).to_contain_text("Outage tomorrow 06:00 – 10:00. The battery should last")
        expect(seen.page.locator("#plan .cut")).to_contain_text("Power is off")
        for key in ("Home", *["ArrowRight"] * 8):
            seen.page.locator("#plan-chart .chart").press(key)
        assert "Today, 17:00 Run on the grid Power may be off" in seen.text("#plan-chart .tip")

        values = {"hours_left": 3.5, "essential_hours_left": 30.0}
        alarm = Advice("outage", "The grid is down.", "alarm", values)
        cloud.registry.save_plan("home", plan(now, cuts=cuts, advice=[alarm]))
        cloud.sample(grid_present=0)
        expect(seen.page.locator("#alarms .left")).to_have_text("3.5 h left, until 18:30")
        assert seen.text("#alarms").endswith("On the essential load alone it lasts 24+ h.")
        assert seen.text("#cuts") == ""
        assert seen.page.evaluate("document.documentElement.scrollWidth") == 360

        cloud.clock.advance(timedelta(days=3))
        expect(slot(seen, "#plan-chart", "empty")).to_be_visible()
        assert (seen.text("#alarms"), seen.faults) == ("", [])


def test_a_past_year_leads_to_a_month_with_readings_which_can_be_downloaded(browser, cloud):
    cloud.fill(days=0)
    start = datetime(2025, 11, 28, 22, tzinfo=UTC)  # midnight in Kyiv
    cloud.write(history(start, start + timedelta(days=2)) + history(NOW - timedelta(days=1), NOW))
    with visit(browser, cloud.url) as seen:
        page, date = seen.page, slot(seen, "#history", "date")
        for control, title in [
            ('[data-period="year"]', "2026"),
            ('[data-go="previous"]', "2025"),
            ('[data-period="month"]', "November 2025"),
        ]:
            page.locator(f"#history {control}").click()
            expect(date).to_have_text(title)
        with page.expect_download() as download:
            page.get_by_role("link", name="Download this period as CSV").click()
        assert len(download.value.path().read_text().splitlines()) == 1 + 2 * 96


def test_a_plant_with_no_battery_waits_for_no_plan_and_no_charge(browser, cloud):
    cloud.connect(battery_kwh=0)
    cloud.sample(soc_pct=None, battery_w=None)
    with visit(browser, cloud.url) as seen:
        expect(seen.page.locator("#status")).to_have_text("Live")
        expect(slot(seen, "#plan", "summary")).to_contain_text("no battery, so there is nothing")
        assert (seen.text("#charge"), seen.text("#notice"), seen.faults) == ("", "", [])


def test_the_last_charge_is_found_after_a_day_of_meters_alone(cloud):
    cloud.fill(days=0)
    cloud.clock.advance(timedelta(minutes=14))
    cloud.sample(soc_pct=71)
    cloud.clock.advance(timedelta(days=1))
    cloud.sample(soc_pct=None)
    last = api(cloud, "live")["last_charge"]
    assert (last["soc_pct"], last["read_at"]) == (71, "2026-06-10T14:34:00+03:00")


def test_power_that_is_back_early_and_all_advice_are_told_once(browser, cloud):
    cloud.fill(days=0)
    now_s = to_unix(NOW)
    span = PlanSpan(now_s, now_s + 3600, Mode.CHARGE, "", reason_code="back_early")
    advice = [
        Advice("forecast", "", "warning", code="panels_covered"),
        Advice("outage", "", "info", {"until_s": now_s + 36_000}, "day_not_told"),
    ]
    cuts = [Outage(now_s, now_s + 3600, certain=False)]
    cloud.registry.save_plan("home", plan(NOW, spans=[span], cuts=cuts, advice=advice))
    with visit(browser, cloud.url) as seen:
        expect(seen.page.locator("#cuts")).to_contain_text(
            "Power is back early. An outage is still possible until 15:20."
        )
        for words in ("Snow may cover them", "schedule ends at 00:20 on Thursday"):
            assert seen.text("body").count(words) == 1
