"""Schemathesis on every route of the OpenAPI schema, with a site that has data."""

import subprocess
import sys
from pathlib import Path

from sunward_cloud.accounts.tokens import Tokens
from sunward_cloud.accounts.users import Users
from sunward_sim.emulators.web import serve_http
from tests.cloud.alerts.rig import NOW, found
from tests.support.browser import Cloud, serve
from tests.support.postgres import on_both_databases
from tests.support.weather import SYDNEY, open_meteo_csv

CONFIG = """
[parameters]
"path.site_id" = "home"
"path.alert_id" = 1
"""


@on_both_databases
def test_no_request_gets_a_server_error(database_url, tmp_path):
    week = "\n".join(open_meteo_csv(SYDNEY).splitlines()[:172]).encode()
    with serve_http(lambda _: (200, week)) as weather:
        design = {"pvgis_url": weather, "open_meteo_url": weather, "max_modules": 6}
        with (
            Cloud(tmp_path, database_url=database_url, design=design) as cloud,
            serve(cloud.app) as url,
        ):
            cloud.fill(days=2)
            cloud.alerts.sync_findings("home", [found()], NOW)
            admin = Users(cloud.registry.database).add("admin", "admin", [], "long enough")
            token = Tokens(cloud.registry.database).issue(admin, "test", 0)
            (tmp_path / "schemathesis.toml").write_text(CONFIG)
            command = [
                *(Path(sys.executable).with_name("schemathesis"), "run", f"{url}/openapi.json"),
                *("--checks", "not_a_server_error", "--header", f"Authorization: Bearer {token}"),
                *("--phases", "fuzzing", "--max-examples", "20", "--generation-deterministic"),
            ]
            result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-6000:]
