import subprocess
import sys

import numpy as np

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
