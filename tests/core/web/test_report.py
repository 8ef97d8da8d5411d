import subprocess
import sys

import numpy as np

from sunward_core.i18n import speaking
from sunward_core.web.report import Figure, Table, render_report
from tests.support.browser import chromium, visit

MARKUP = "<b>R&amp;D</b></script><i>"


def test_a_report_is_one_file_in_which_text_stays_text(tmp_path):
    trace = {"name": MARKUP, "x": np.arange(3), "y": np.array([1, np.nan, 3])}
    sections = [
        Table(MARKUP, ["Policy", "Cost"], [[MARKUP, None], ["self-use", 0]]),
        Figure("Cost", [trace], {"showlegend": True}),
    ]
    report = tmp_path / "report.html"
    report.write_text(render_report(MARKUP, MARKUP, sections), encoding="utf-8")
    with chromium() as browser, visit(browser, report.as_uri()) as seen:
        assert seen.page.locator(".legendtext").text_content() == MARKUP
        assert seen.page.evaluate("document.querySelector('.figure').data[0].y") == [1, None, 3]
        assert seen.page.locator("td").all_inner_texts() == [MARKUP, "–", "self-use", "0"]
        assert seen.text("h1") == seen.text(".intro") == MARKUP
        assert seen.faults == []


def test_a_figure_follows_the_language_and_its_toolbar_is_clear_of_the_legend(tmp_path):
    days = ["2026-03-01", "2026-09-01"]
    traces = [{"name": f"Стрінг номер {n}", "x": days, "y": [0.5, n]} for n in (1, 1.5, 2, 2.5)]
    report = tmp_path / "report.html"
    with speaking("uk"):
        report.write_text(render_report("Звіт", "", [Figure("Струм", traces, {})]), "utf-8")
    with chromium() as browser:
        for width in (320, 390, 1280):
            with visit(browser, report.as_uri(), width) as seen:
                toolbar = seen.page.locator(".modebar").bounding_box()
                legend = seen.page.locator("g.legend").bounding_box()
                assert toolbar["y"] + toolbar["height"] <= legend["y"]
                titles = seen.page.locator(".modebar-btn").evaluate_all(
                    "(buttons) => buttons.map((button) => button.dataset.title)"
                )
                assert titles[:3] == ["Масштаб", "Переміщення", "Скинути масштаб"]
                assert "Зберегти" in titles[3]
                assert "1,5" in seen.page.locator(".ytick").all_text_contents()
                assert "лип. 2026" in seen.page.locator(".xtick").all_text_contents()


def test_a_report_of_tables_does_without_plotly():
    assert len(render_report("Sites", "", [Table("All", ["Name"], [["home"]])])) < 50_000


def test_the_shared_web_code_loads_no_heavy_library():
    code = """
import sys
from sunward_core.web import report
from sunward_core.web.views import day, events, history, live, plan, savings
report.render_report("", "", [report.Figure("", [], {})])
print(sorted({"plotly", "pandas", "numpy", "fastapi"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
