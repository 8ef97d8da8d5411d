from tests.support.chaos import fault_run


def test_a_short_fault_run_loses_and_doubles_nothing(tmp_path, new_postgres):
    """benchmarks/fault_run.py is the long one."""
    tally, kills, _ = fault_run(
        tmp_path, new_postgres(), 1, agents=2, rows_each=10_000, kills=12, pause_s=1.5
    )
    assert tally == {"lost": 0, "doubled": 0, "altered": 0}
    assert set(kills.values()) == {3}
