import json

from sunward_cloud.ingest.dead_letters import DeadLetters
from tests.cloud.backend import NOW, delivery


def test_messages_set_aside_stay_within_their_space_and_the_newest_are_kept(tmp_path):
    set_aside = DeadLetters(tmp_path / "bad.jsonl", 16_384)
    for number in range(30):
        set_aside.add(delivery(b"\xff" + b"\0" * 50_000), f"reason {number}", NOW)
        assert sum(file.stat().st_size for file in tmp_path.iterdir()) <= 16_384
    last = json.loads(set_aside.path.read_text().splitlines()[-1])
    assert (last["reason"], last["size_bytes"]) == ("reason 29", 50_001)
    assert last["payload"].startswith("\\xff\0")
