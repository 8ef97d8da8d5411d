"""The panel in headless Chromium."""

from contextlib import contextmanager
from dataclasses import replace

from playwright.sync_api import expect

from sunward_core.clock import to_unix
from sunward_core.records import Advice, Event, Mode
from sunward_edge.control.override import Override
from sunward_edge.devices.pi30 import framing
from tests.edge.panel.bench import PIN, TOKEN, Home, Still
from tests.support.browser import NOW, SAMPLE, plan, visit
from tests.support.servers import free_port, wait_until

SCREENS = [(800, 480), (1024, 600)]
MARKUP = '<img src=x>"<b>'
COUNT_TONES = """
window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { window.tones++; start.call(this, at); };
"""
# Playwright's own calls count as touches, so the browser's rule is put back.
NEEDS_A_TOUCH = """
window.AudioContext = class extends AudioContext { constructor() { super(); this.suspend(); } };
"""

expect.set_options(timeout=30_000)


@contextmanager
def screen(browser, url, script=COUNT_TONES):
    with visit(browser, url, has_touch=True) as seen:
        seen.page.set_viewport_size({"width": 800, "height": 480})
        seen.page.wait_for_load_state("networkidle")
        seen.page.add_init_script(script)
        seen.page.reload()
        yield seen


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def tap(page, *names):
    for name in names:
        button(page, name).tap()


def assert_fits(page):
    for width, height in [(360, 640), *reversed(SCREENS)]:
        page.set_viewport_size({"width": width, "height": height})
        size = page.evaluate("(e => [e.scrollWidth, e.scrollHeight])(document.documentElement)")
        assert size[0] == width
        assert size[1] == height or (width, height) not in SCREENS


def outage(hours_left):
    alarm = Advice("outage", "The grid is down.", "alarm", {"hours_left": hours_left})
    return {"flows": SAMPLE | {"grid_present": 0.0}, "plan": plan(NOW, advice=[alarm])}


def test_an_override_reaches_the_inverter_expires_and_can_be_cancelled(browser, tmp_path):
    home = Home(tmp_path)
    with home.running(), screen(browser, home.url) as seen:
        page, holding = seen.page, seen.page.locator('[data-slot="holding"]')
        wait_until(lambda: home.mode is Mode.BATTERY)
        expect(page.locator(".node.home")).to_contain_text("400 W")
        tap(page, "Keep full", *"1111", "Confirm")
        expect(page.locator("dialog")).to_contain_text("Wrong PIN")
        assert "401" in seen.faults.pop()
        page.get_by_label("1 h", exact=True).tap()
        tap(page, "9", "Erase", *PIN, "Confirm")
        expect(holding).to_contain_text("Keep full until 15:20")
        wait_until(lambda: home.mode is Mode.CHARGE)
        expect(page.locator("#next .active")).to_contain_text(
            "You asked to keep the battery full", use_inner_text=True
        )
        assert_fits(page)

        home.pass_minutes(55)
        assert home.mode is Mode.CHARGE
        home.pass_minutes(15)
        wait_until(lambda: home.mode is Mode.BATTERY)
        expect(holding).to_be_hidden()

        # By keyboard alone. The focus moves on when its button goes.
        button(page, "Run on grid").focus()
        page.keyboard.type(f"\n{PIN}\n")
        expect(button(page, "Renew")).to_be_focused()  # first: requests pass only in page calls
        wait_until(lambda: home.mode is Mode.BYPASS)
        for key in ("Enter", "Shift+Tab", "ArrowRight", "Tab", *PIN, "Enter"):
            page.keyboard.press(key)
        expect(holding).to_contain_text("Run on grid until 19:30")
        page.keyboard.press("Tab")
        page.keyboard.type(f"\n{PIN}\n")
        expect(holding).to_be_hidden()
        home.pass_minutes(15)
        wait_until(lambda: home.mode is Mode.BATTERY)
        assert seen.faults == []


def test_a_home_from_before_its_first_reading_through_an_outage(browser, tmp_path):
    cuts = {"schedule": [{"from": "17:00", "to": "20:00"}]}
    home = Home(tmp_path, outages=cuts, circuit=[{"name": "boiler", "power_w": 900, "priority": 1}])
    for cable in home.cables.values():
        cable.plugged = False
    with home.running(), screen(browser, home.url) as seen:
        page, banner = seen.page, seen.page.locator("#alarms .outage")
        expect(page.locator(".headline")).to_have_text("Waiting for the first reading")
        expect(page.locator("#problems")).to_contain_text("inverter: no reply")
        assert_fits(page)

        home.cables["/inverter"].plugged = True
        expect(page.locator("#cuts")).to_contain_text("Outage today 17:00 – 20:00")
        expect(page.locator("#next .advice")).to_contain_text("Run big loads today 23:00 – 07:00")
        assert_fits(page)
        tap(page, "Plan")
        page.wait_for_selector("#plan-chart .main-svg", state="attached")
        assert_fits(page)
        assert page.evaluate("tones") == 0

        home.grid_present, home.load_kw = False, 1.5
        home.pass_minutes(5)
        expect(banner).to_be_visible()
        hours = home.agent.snapshot.plan.advice[0].values["hours_left"]
        expect(banner.locator(".left b")).to_have_text(f"{hours} h")
        expect(banner).to_have_css("background-color", "rgb(201, 37, 45)")
        wait_until(lambda: page.evaluate("tones") >= 3)
        assert_fits(page)
        tap(page, "Now")
        assert_fits(page)

        home.grid_present = True
        expect(banner).to_be_hidden()
        expect(button(page, "Sound on")).to_be_visible()
        assert seen.faults == []


def test_the_sound_waits_for_a_touch_comes_again_when_low_and_stays_muted(browser, tmp_path):
    agent = Still(tmp_path)
    agent.snapshot = replace(agent.snapshot, **outage(4.0))
    with agent.serving(), screen(browser, agent.url, COUNT_TONES + NEEDS_A_TOUCH) as seen:
        page, hours = seen.page, seen.page.locator(".outage .left b")
        expect(hours).to_have_text("4.0 h")
        expect(button(page, "Tap for sound")).to_be_visible()
        hours.tap()
        tap(page, "Silence")
        tones = page.evaluate("tones")
        assert tones >= 3

        agent.snapshot = replace(agent.snapshot, **outage(3.0))
        expect(hours).to_have_text("3.0 h")
        assert page.evaluate("tones") == tones
        agent.snapshot = replace(agent.snapshot, **outage(0.9))
        tap(page, "Silence", "Sound on")
        assert page.evaluate("tones") > tones

        page.reload()
        hours.tap()
        expect(button(page, "Muted")).to_be_visible()
        assert (page.evaluate("tones"), seen.faults) == (0, [])


def test_a_lost_agent_leaves_no_figures_and_a_changed_one_reloads_the_page(browser, tmp_path):
    port = free_port()
    agent = Still(tmp_path, {"port": port})
    values = {"baseline_cost": 10.0, "cost": 4.0, "coverage": 0.5}
    report = Event(to_unix(NOW), "daily_report", "", values=values)
    agent.snapshot = replace(agent.snapshot, yesterday=report, **outage(4.0))
    with browser.new_context(reduced_motion="reduce") as context:
        page = context.new_page()
        with agent.serving():
            page.goto(agent.url)
            expect(page.locator("#savings")).to_contain_text("6.00 UAHpaid 4.00 UAH, on 50% of")
        expect(page.locator("#notice")).to_contain_text("lost the agent")
        expect(page.locator("#charge")).to_contain_text("at 14:20. The grid was down then.")
        rest = page.locator("#now").inner_text() + page.locator("#alarms").inner_text()
        assert not any(map(str.isdigit, rest))
        expect(button(page, "Keep full")).to_be_disabled()
        with Still(tmp_path, {"port": port}, site={"name": "Renamed"}).serving():
            expect(page.locator("h1")).to_have_text("Renamed")
            expect(page.locator(".node.sun")).to_contain_text("742 W")


def test_with_no_secret_it_only_shows_and_says_why_and_text_stays_text(browser, tmp_path):
    agent = Still(tmp_path, {"pin": None, "token": None}, site={"name": MARKUP * 9})
    notes = [
        Advice("clock", f"The clock is wrong {MARKUP * 9}"),
        Advice("disk", "The disk is full"),
    ]
    flows = SAMPLE | {"grid_present": 0.0}
    agent.snapshot = replace(agent.snapshot, clock_is_right=False, notes=notes, flows=flows)
    with agent.serving(), screen(browser, agent.url) as seen:
        page = seen.page
        expect(page.locator("#alarms")).to_contain_text("How long the battery lasts is not known")
        assert "set panel.pin" in seen.text("#override")
        assert_fits(page)
        page.locator("#problems summary").tap()
        expect(page.get_by_text("The disk is full")).to_be_visible()
        assert (seen.text("h1"), seen.text("#clock")) == (MARKUP * 9, "")
        assert (page.locator("img, #override button").count(), seen.faults) == (0, [])


def test_with_a_token_alone_it_is_typed_and_the_caveats_are_told(browser, tmp_path):
    agent = Still(tmp_path, {"pin": None}, control={}, battery={"grid_charge_kw": 0})
    with agent.serving(), screen(browser, agent.url) as seen:
        tap(seen.page, "Keep full")
        assert "changes only the advice" in seen.text("dialog")
        assert "Only the sun fills it" in seen.text("dialog")
        seen.page.keyboard.type(f"{TOKEN}\n")
        expect(seen.page.locator("dialog")).to_be_hidden()
        assert (agent.overrides.read().mode, seen.faults) == (Mode.CHARGE, [])


def test_a_change_on_the_inverter_is_told_and_the_plan_can_be_resumed(browser, tmp_path):
    home = Home(tmp_path)
    with home.running(), screen(browser, home.url) as seen:
        page, pill = seen.page, seen.page.locator('#next [data-slot="applied"]')
        expect(pill).to_have_text("Applied")
        expect(button(page, "Resume the plan")).to_be_hidden()
        home.rig.inverter.feed(framing.wrap("POP00"))
        home.pass_minutes(15)
        expect(page.locator("#problems")).to_contain_text("was set outside Sunward")
        expect(pill).to_have_text("Not applied")
        assert_fits(page)
        tap(page, "Resume the plan")
        tap(page, *PIN, "Confirm")
        expect(pill).to_have_text("Applied")
        expect(button(page, "Resume the plan")).to_be_hidden()
        assert home.mode is Mode.BATTERY


def test_the_hours_left_are_shown_while_the_time_is_not_known(browser, tmp_path):
    home = Home(tmp_path, start=NOW.replace(year=1999))
    home.grid_present = False
    with home.running(), screen(browser, home.url) as seen:
        expect(seen.page.locator("#alarms")).to_contain_text("h left at this load")
        expect(seen.page.locator("#problems")).to_contain_text("The clock says that it is 1999")
        assert_fits(seen.page)


def test_renewing_shows_the_present_end_and_takes_a_pin_typed_after_a_click(browser, tmp_path):
    agent = Still(tmp_path)
    agent.snapshot = replace(agent.snapshot, override=Override(None, to_unix(NOW) + 23 * 3600))
    with agent.serving(), screen(browser, agent.url) as seen:
        page, dialog = seen.page, seen.page.locator("dialog")
        expect(page.locator("#override")).to_contain_text("Pause until tomorrow 13:20")
        tap(page, "Renew")
        expect(page.get_by_label("24 h")).to_be_checked()
        expect(dialog).to_contain_text("It now lasts until tomorrow 13:20. The new time counts")
        page.get_by_label("4 h", exact=True).click()
        expect(dialog).to_contain_text("This choice ends it sooner.")
        page.keyboard.type(f"{PIN}\n")
        expect(dialog).to_be_hidden()
        assert agent.overrides.read() == Override(None, to_unix(NOW) + 4 * 3600)
