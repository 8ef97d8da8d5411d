"""k_E3 on the dissertation's eight days: as published, and under each policy."""

from common import print_table

from sunward_sim.reference import DAYS, score_day

rows = []
for day in DAYS:
    rules, optimal = (score_day(day, policy) for policy in ("scenario", "optimal"))
    off = f"{rules.k_e / day.published_k_e3 - 1:+.1%}"
    flat = f"{rules.k_e1:.2f} ({day.published_k_e1:.2f})"
    published = [day.sun_share, day.month, day.published_k_e3]
    rows.append([*published, f"{rules.k_e:.3f}", off, flat, f"{optimal.k_e:.3f}"])
header = ["W*", "Month", "Published k_E3", "`scenario`", "Off by", "k_E1 (published)", "`optimal`"]
print_table(header, rows)
