"""k_E3 on the dissertation's eight days: as published, and under each policy."""

from common import print_table

from sunward_sim.reference import DAYS, score_day

rows = []
for day in DAYS:
    rules, optimal = (score_day(day, policy).k_e for policy in ("scenario", "optimal"))
    off = f"{100 * (rules / day.published_k_e3 - 1):+.1f} %"
    rows.append([day.sun_share, day.month, day.published_k_e3, f"{rules:.3f}", off, f"{optimal:.3f}"])
print_table(["W*", "Month", "Published k_E3", "`scenario`", "Off by", "`optimal`"], rows)
