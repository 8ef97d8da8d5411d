import json
import re
import signal
import subprocess
from contextlib import closing

import httpx

from sunward_cloud.store.registry import Registry
from tests.support.cli import COMMAND
from tests.support.servers import wait_until
from tests.support.weather import SYDNEY, epw

PANEL_LINE = r"panel is at (http://\S+) \(PIN (\d+)\)"
FAULTS = {"inverter1.string2": "open", "inverter1.string5": "shorted", "inverter2.string3": "weak"}


def _farm_alerts(client):
    alerts = client.get("/api/v1/sites/farm/alerts").json()
    found = {alert["subject"]: alert["kind"] for alert in alerts if alert["family"] == "finding"}
    return len(found) >= len(FAULTS) and found


def test_the_demo_opens_with_history_stops_on_ctrl_c_and_carries_on_from_its_folder(tmp_path):
    command = [*COMMAND, "demo", "--port", "0", "--data-dir", tmp_path, "--json", "--speed", "600"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as demo:
        try:
            url = next(m[0] for line in demo.stderr if (m := re.search(r"http://\S+", line)))
            with httpx.Client(
                base_url=url.removesuffix("/sites/demo"), trust_env=False, timeout=30
            ) as client:
                assert "This plant is simulated" in client.get(url).text
                events = client.get("/api/v1/sites/demo/events?without=write").text
                plan = client.get("/api/v1/sites/demo/plan").json()
                panel = next(m for line in demo.stderr if (m := re.search(PANEL_LINE, line)))
                kept = client.put(
                    f"{panel[1]}/api/v1/override",
                    json={"mode": "charge", "minutes": 600},
                    headers={"Authorization": f"Bearer {panel[2]}"},
                ).json()
                alerts = wait_until(lambda: _farm_alerts(client), pause_s=0.2)
        finally:
            demo.send_signal(signal.SIGINT)
        out, err = demo.communicate(timeout=60)
    assert alerts == FAULTS
    assert plan["cuts"][0]["start"][11:16] == "17:00"
    assert "Power is off" in [span["action"] for span in plan["spans"]]
    assert kept["override"]["mode"] == "charge"
    assert kept["live"]["flow"]["load_w"] > 0
    assert events.count("daily_report") == 14
    assert (demo.returncode, "Traceback" in err) == (0, False)
    first = json.loads(out)
    assert first["rows_sent"] == first["rows_stored"] > 14 * 96
    assert first["inverter_writes"] > 0

    again = subprocess.run([*command, "--exit-after", "1"], capture_output=True, check=True)
    second = json.loads(again.stdout)
    assert 0 < second["rows_sent"] == second["rows_stored"] < 14 * 96
    assert second["inverter_writes"] > 0


def test_the_home_stands_in_the_weather_that_it_is_given(tmp_path):
    (weather := tmp_path / "sydney.epw").write_text(epw(SYDNEY))
    options = ["--port", "0", "--data-dir", tmp_path, "--exit-after", "0", "--weather", weather]
    subprocess.run([*COMMAND, "demo", *options], capture_output=True, check=True)
    with closing(Registry.in_file(tmp_path / "demo-cloud/registry.db")) as registry:
        info = registry.site("demo").info
    assert (info.latitude, info.timezone) == (-33.9, "Etc/GMT-10")
