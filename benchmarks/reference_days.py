"""k_E on the dissertation's eight days, beside its published figures."""

from sunward_sim.reference import DAYS, score_day

print("| W* | Month | Published k_E3 | `scenario` | Off by | At 60 W by night | k_E1 (published) |")
print("|---|---|---|---|---|---|---|")
for day in DAYS:
    ours, lighter = score_day(day, "scenario"), score_day(day, "scenario", night_load_w=60)
    print(
        f"| {day.sun_share} | {day.month} | {day.published_k_e3} | {ours.k_e:.3f} "
        f"| {ours.k_e / day.published_k_e3 - 1:+.1%} | {lighter.k_e:.3f} "
        f"| {ours.k_e1:.2f} ({day.published_k_e1:.2f}) |"
    )
