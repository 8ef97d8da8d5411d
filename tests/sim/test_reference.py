from sunward_sim.reference import DAYS, score_day


def test_the_rules_match_the_dissertation_on_six_of_its_eight_days():
    errors = [score_day(day, "scenario").k_e / day.published_k_e3 - 1 for day in DAYS]
    assert sum(abs(error) <= 0.12 for error in errors) >= 6, errors
