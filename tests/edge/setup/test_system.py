from sunward_edge.setup.system import system_zone


def test_the_systems_time_zone(tmp_path):
    assert system_zone({"TZ": "EET-2EEST"}, tmp_path) == ""
    (tmp_path / "timezone").write_text("Europe/London\n")
    assert system_zone({}, tmp_path) == "Europe/London"
    (tmp_path / "localtime").symlink_to("../usr/share/zoneinfo/Europe/Kyiv")
    assert system_zone({}, tmp_path) == "Europe/Kyiv"
    assert system_zone({"TZ": ":Asia/Tokyo"}, tmp_path) == "Asia/Tokyo"
