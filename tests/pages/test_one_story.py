"""The site page and the panel, side by side in headless Chromium, on a bad day."""

import os
import re
from datetime import datetime

import httpx
import pytest
from playwright.sync_api import expect

from sunward_core.clock import to_unix
from sunward_core.records import Mode
from sunward_edge.control.override import Override
from tests.edge.panel.bench import PIN
from tests.pages.stage import Stage

EVENING = datetime.fromisoformat("2026-12-16T17:40+02:00")  # a Wednesday, after dark
BATTERY = {"capacity_kwh": 5.12, "min_soc_pct": 20, "max_charge_kw": 2.0, "grid_charge_kw": 1.5}
BATTERY |= {"chemistry": "lifepo4", "nominal_voltage_v": 25.6}
CUT = {"schedule": [{"from": "18:00", "to": "22:00"}]}
HOURS_LEFT = re.compile(r"\d\+? h\s+left|lasts (about|over)")
PROMISE = re.compile("should last|Applied")

expect.set_options(timeout=30_000)


@pytest.fixture
def staged(browser, tmp_path):
    def staged(soc_pct=60, **tables):
        control = {"apply": True, "policy": "optimal"} | tables.pop("control", {})
        usual = {"battery": BATTERY, "outages": CUT, "control": control}
        return Stage(browser, tmp_path, EVENING, soc_pct, **usual | tables)

    return staged


def into_an_outage(stage):
    """It begins at 17:45. Gives the charge that both pages show at 17:50."""
    stage.run(minutes=5)
    stage.home.grid_present = False
    stage.run(minutes=5)
    stage.open()
    snapshot = stage.agent.snapshot
    stage.both_say("#alarms .left", f"{snapshot.plan.advice[0].values['hours_left']:.1f} h")
    charge = f"≈{snapshot.flows['soc_pct']:.0f}%"  # this inverter's is counted, not read
    stage.both_say("#alarms .level", charge)
    return charge


def test_a_flat_battery_is_called_empty(staged):
    with staged(soc_pct=30, outages={"schedule": [{"from": "17:45", "to": "22:00"}]}) as stage:
        stage.home.load_kw = 2.0
        into_an_outage(stage)
        stage.look("outage")
        stage.run(minutes=40)
        assert not stage.agent.snapshot.flows["load_w"]
        stage.both_say("#alarms", "The grid is down, and the battery is empty.")
        stage.neither_says(HOURS_LEFT)
        stage.neither_says("should last")
        stage.look("flat")


def test_a_silent_inverter_leaves_the_last_known_charge_and_no_hours(staged):
    with staged() as stage:
        charge = into_an_outage(stage)
        stage.home.cables["/inverter"].plugged = False
        for grid_present in (False, True):
            stage.home.grid_present = grid_present
            stage.run(minutes=4)
            stage.both_say("#status", "Partly live")
            stage.both_say("#charge", re.compile(rf"{charge}\s+last known"))
            stage.both_say("#charge", re.compile(r"last read at 17:5\d\. The grid was down then\."))
            stage.both_say('[data-slot="applied"]', "Last known")
            stage.neither_says(HOURS_LEFT)
            stage.neither_says(PROMISE)
        stage.look("silent")

        stage.home.cables["/inverter"].plugged = True
        stage.run(minutes=3)
        stage.both_say("#status", "Live")
        stage.both_say("#charge", "The grid is on.")


def test_a_stopped_agent_leaves_the_last_known_charge_with_its_day(staged):
    with staged() as stage:
        charge = into_an_outage(stage)
        stage.stop_agent()
        stage.wait(hours=14)
        stage.both_say("#charge", re.compile(rf"{charge}\s+last known"))
        stage.both_say("#charge", "at 17:50. The grid was down then. How long the battery lasts is")
        expect(stage.site_page.page.locator("#charge")).to_contain_text("yesterday at 17:50")
        expect(stage.panel.page.locator("#charge")).to_contain_text("on Wed 16 Dec at 17:50")
        stage.neither_says(HOURS_LEFT)
        stage.neither_says(PROMISE)
        stage.look("no-agent")


def test_a_stopped_cloud_takes_the_hours_off_its_page_and_the_panel_goes_on(staged):
    with staged() as stage:
        charge = into_an_outage(stage)
        stage.stop_cloud()
        page = stage.site_page.page
        expect(page.locator("#status")).to_have_text("No connection")
        assert stage.site_page.text("#charge").startswith(
            f"{charge} last known The battery was last read on Wed 16 Dec at 17:50."
        )
        assert not HOURS_LEFT.search(stage.site_page.text("body"))
        assert not PROMISE.search(stage.site_page.text("body"))
        stage.run(minutes=10)
        expect(stage.panel.page.locator("#clock")).to_contain_text("18:00")
        assert HOURS_LEFT.search(stage.panel.text("#alarms"))
        stage.look("no-cloud")


def test_keep_full_on_a_spent_write_budget_is_refused_with_the_cause(staged):
    with staged(soc_pct=35, control={"policy": "self-use", "write_budget": 12}) as stage:
        stage.run(minutes=2)
        stage.spend_the_write_budget()
        stage.open()
        page = stage.panel.page
        page.get_by_role("button", name="Keep full").click()
        page.keyboard.type(f"{PIN}\n")
        expect(page.locator("dialog")).to_be_hidden()
        stage.run(minutes=3)
        assert stage.home.mode is not Mode.CHARGE
        stage.both_say("#refusal", "Your override was refused. Today's write budget is spent")
        stage.both_say('[data-slot="applied"]', "Refused")
        stage.neither_says(PROMISE)
        stage.both_say(".spans .active", "Not being done")
        for seen in stage.pages:
            expect(seen.page.locator("#problems")).to_be_hidden()  # it is said once
        stage.look("refused")


def test_an_outage_that_comes_late_and_ends_early(staged):
    with staged(soc_pct=40) as stage:
        stage.run(minutes=10)
        stage.open()
        [verdict, *_] = stage.agent.snapshot.plan.verdicts
        stage.both_say("#cuts", f"Outage today 18:00 – 22:00. {verdict.text}")
        stage.both_say('[data-slot="applied"]', "Applied")
        stage.look("before")

        stage.run(minutes=20)
        stage.both_say("#cuts", "The announced outage has not begun yet.")
        assert_the_grid_is_on(stage)
        stage.look("late")

        stage.home.grid_present = False
        stage.run(minutes=40)
        stage.both_say("#alarms", "until power is due back at 22:00")
        stage.both_say(".spans .active", re.compile(r"Now, until 22:00.*Power is off", re.DOTALL))
        stage.look("during")

        stage.home.grid_present = True
        stage.run(minutes=5)
        # The agent says "back early" only if its plan rests on that.
        stage.both_say("#cuts", re.compile(r"Power is (back early|on for now).* until 22:00\."))
        assert_the_grid_is_on(stage)
        stage.look("early")


def assert_the_grid_is_on(stage):
    stage.both_say("#charge", "The grid is on.")
    for seen in stage.pages:
        assert seen.text("#alarms") == ""
        assert "is off" not in seen.page.locator(".spans .active").first.inner_text()


def test_a_flat_with_no_panels_hears_nothing_of_the_sun_nor_of_an_end_nobody_announced(staged):
    sun = re.compile(r"\b[Ss]un(?!ward|day| \d)|[Ss]olar|PV|kWp|k_?E\b")
    with staged(array=None, outages=None) as stage:
        stage.run(minutes=30)
        stage.open()
        stage.both_say(".headline", "Running on the")
        stage.panel.page.get_by_role("button", name="Plan", exact=True).click()
        for seen in stage.pages:
            seen.page.wait_for_selector("#plan-chart .main-svg", state="attached")
            for chart in seen.page.locator(".chart").all():
                chart.press("Home")
                assert not sun.findall(seen.page.locator("body").text_content())
        stage.panel.page.get_by_role("button", name="Now", exact=True).click()
        stage.look("no-panels")

        stage.home.grid_present = False
        stage.run(minutes=5)
        stage.both_say(".spans .active", "Now, with no end announced")
        for seen in stage.pages:
            assert not sun.findall(seen.page.locator("body").text_content())
        stage.look("surprise")

        for path, words in [
            ("sites/home/health", "this site has none"),
            ("fleet", "No panels to check"),
            ("sites/home/alerts", "Alerts"),
        ]:
            assert words in httpx.get(f"{stage.url}/{path}", trust_env=False).text


def assert_is_ukrainian_and_fits(stage, name):
    """Pictures go to $SUNWARD_SHOTS."""
    for kind, seen in zip(("site", "panel"), stage.pages, strict=True):
        for width, height in ((320, 720), (390, 720), (800, 480), (1280, 800)):
            seen.page.set_viewport_size({"width": width, "height": height})
            assert seen.page.evaluate("document.documentElement.scrollWidth") == width
            if folder := os.environ.get("SUNWARD_SHOTS"):
                seen.page.wait_for_timeout(500)  # the charts are drawn again
                seen.page.screenshot(path=f"{folder}/uk-{name}-{kind}-{width}.png", full_page=True)
        labels = "[...document.querySelectorAll('[aria-label]')].map((e) => e.ariaLabel).join(' ')"
        text = f"{seen.page.inner_text('body')} {seen.page.evaluate(labels)}"
        for event in seen.page.locator("#events li").all_inner_texts():  # they name settings
            text = text.replace(event, "")
        names = f"Sunward English CSV PIN Europe Kyiv {stage.home.site.info().name}"
        assert set(re.findall("[A-Za-z]{2,}", text)) <= set(names.split())
        assert seen.faults == []


def test_both_pages_are_in_ukrainian_for_a_ukrainian_browser(staged):
    with staged(soc_pct=40) as stage:
        stage.run(minutes=10)
        stage.open(locale="uk-UA")
        stage.both_say("#cuts", "Відключення сьогодні 18:00 – 22:00.")
        expect(stage.site_page.page.locator("#history .plot")).to_contain_text("кВт·год")
        assert_is_ukrainian_and_fits(stage, "before")

        stage.run(minutes=10)
        stage.home.grid_present = False
        stage.agent.overrides.write(Override(Mode.CHARGE, to_unix(EVENING) + 86_400))
        stage.run(minutes=20)
        stage.both_say("#alarms", "до 22:00, коли мають дати світло")
        stage.both_say("#alarms .left b", re.compile(r"^\d+,\d год$"))
        assert_is_ukrainian_and_fits(stage, "during")


def test_the_panels_switch_keeps_the_screen_and_is_remembered(staged):
    with staged() as stage:
        stage.run(minutes=1)
        stage.open()
        page = stage.panel.page
        page.get_by_role("button", name="Plan", exact=True).click()
        page.get_by_role("link", name="Українська").click()
        expect(page.locator("#plan-title")).to_have_text("План")
        expect(page.locator("#ahead")).to_be_visible()
        page.goto(page.url.partition("?")[0])
        expect(page.locator("#charge")).to_contain_text("Світло є.")
