from sunward_cloud.alerts.records import CrewVerdict
from sunward_cloud.retention import Retention
from sunward_cloud.settings import CloudSettings
from sunward_core.clock import DAY
from tests.cloud.alerts.rig import NOW, Rig, found
from tests.support.postgres import on_both_databases


@on_both_databases
def test_old_samples_events_and_unjudged_alerts_go(database_url, tmp_path):
    with Rig(database_url, tmp_path) as rig:
        rig.channel("json://127.0.0.1:9")
        rig.find(found("a/1"), found("a/2"), found("a/3"))
        rig.repository.resolve("home", 1, CrewVerdict.REPAIRED)
        for _ in range(2):
            rig.event("note")
            rig.sample(pv_w=1)
            rig.find(found("a/3"))
            rig.skip(days=60)
        settings = CloudSettings.model_validate({"database": {"keep_events_days": 90}})
        Retention(rig.registry.database, rig.series, settings, rig.clock).run_once()
        assert [alert.cause.subject for alert in rig.all()] == ["a/1", "a/3"]
        assert (
            len(rig.registry.events("home", NOW, NOW + 200 * DAY)) == rig.series.count("home") == 1
        )
