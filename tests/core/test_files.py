import errno

import pytest

from sunward_core.files import write_atomically


def test_a_file_is_made_with_its_folders_and_then_replaced_whole(tmp_path):
    path = tmp_path / "new" / "state.json"
    write_atomically(path, b"long content")
    write_atomically(path, b"short")
    assert path.read_bytes() == b"short"
    assert list(path.parent.iterdir()) == [path]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "state.json"
    write_atomically(path, b"old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        write_atomically(path, b"new")
    assert path.read_bytes() == b"old"


def test_a_secret_stays_private_even_over_the_draft_of_a_crashed_write(tmp_path):
    draft = tmp_path / "secret.new"
    draft.write_bytes(b"half")
    draft.chmod(0o644)
    write_atomically(tmp_path / "secret", b"key", mode=0o600)
    assert (tmp_path / "secret").stat().st_mode & 0o777 == 0o600
