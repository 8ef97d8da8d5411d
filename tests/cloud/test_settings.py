from sunward_cloud.settings import load_cloud


def test_paths_start_from_the_files_folder_or_from_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "me"))
    (file := tmp_path / "cloud.toml").write_text(
        'data_dir = "~no-such-user"\n[tls]\nkey = "~/server.key"\nauthority = "own.crt"\n'
    )
    settings = load_cloud(file)
    assert settings.data_dir == tmp_path / "~no-such-user"
    assert settings.tls.key == tmp_path / "me/server.key"
    assert settings.tls.authority == tmp_path / "own.crt"
