"""An orientation as JSON, tables and plots."""

from dataclasses import dataclass, field

from sunward_cloud.design import view_parts
from sunward_cloud.design.orient.study import Orientation
from sunward_core.weather import Plane
from sunward_core.web.report import Figure, Table


@dataclass(frozen=True)
class OrientView:
    found: Orientation
    file_notes: list[str] = field(default_factory=list)

    @property
    def notes(self) -> list[str]:
        found, notes = self.found, []
        if found.choice is None:
            notes.append(
                "Evenness needs the power at several times, and the file has energies alone."
            )
        elif not found.choice.meets_evenness:
            notes.append(
                f"No pair with {100 * found.request.least_energy:g} % of the energy is more even "
                f"than {found.request.least_evenness:g}. The nearest are listed."
            )
        return [
            *notes,
            *self.file_notes,
            *(view_parts.weather_notes(found.weather) if found.weather else []),
        ]

    def title(self) -> str:
        found = self.found
        where = f" at {view_parts.place(found.weather)}" if found.weather else ""
        return f"Most energy{where}: {_named(found.best)}, {found.energy:,.0f} {self._unit}"

    def as_json(self) -> dict[str, object]:
        found, choice, savings = self.found, self.found.choice, self.found.savings
        if_even = choice.most_energy if choice else None
        return {
            "best": self._position(found.best, found.energy),
            "flattest": [self._pair(at) for at in choice.flattest] if choice else [],
            "most_energy_if_even": None if if_even is None else self._pair(if_even),
            "most_even_if_rich": self._pair(choice.most_even) if choice else None,
            "front": [self._pair(at) for at in choice.front] if choice else [],
            "retilting": [
                {
                    "gain_pct": round(each.gain_pct, 2),
                    "settings": [{"months": s.months, **s.plane._asdict()} for s in each.settings],
                }
                for each in found.retiltings
            ],
            "seasons": {name: self._position(*best) for name, best in found.by_season.items()},
            "worth_most": savings and {
                **savings.plane._asdict(),
                "saved": round(savings.saved, 2),
                "saved_at_best": round(savings.saved_at_best, 2),
                "currency": savings.currency,
            },
            "positions": [self._position(*each) for each in self._energies().items()],
            "weather": found.weather and view_parts.about(found.weather),
            "notes": self.notes,
        }  # fmt: skip

    def tables(self) -> list[Table]:
        found, choice, savings = self.found, self.found.choice, self.found.savings
        header = ["", "First group", "Second group", self._unit, "Evenness", "Product"]
        picks = {
            "Best product": choice.flattest[0],
            f"Most even, with {found.request.least_energy:.0%} of the energy": choice.most_even,
            f"Most energy, more even than {found.request.least_evenness:g}": choice.most_energy,
        } if choice else {}  # fmt: skip
        flattest = [[name, *self._row(at)] for name, at in picks.items() if at is not None]
        retilts = [
            [
                len(each.settings),
                round(each.gain_pct, 1),
                "; ".join(
                    f"{view_parts.month_span(s.months)} {self._tilt(s.plane)}"
                    for s in each.settings
                ),
            ]
            for each in found.retiltings
        ]
        seasons = [[n, _named(plane), round(wh)] for n, (plane, wh) in found.by_season.items()]
        money = [
            ["Worth most", _named(savings.plane), round(savings.saved, 2)],
            ["Most energy", _named(found.best), round(savings.saved_at_best, 2)],
        ] if savings else []  # fmt: skip
        saved = f"Saved {savings.currency if savings else ''}".strip()
        tables = [
            Table("Under the tariff and the load", ["", "Position", saved], money),
            Table("Two equal groups, for a flatter day", header, flattest),
            Table("Changing the tilt", ["Times a year", "Gain, %", "Tilts"], retilts, words=True),
            Table("By season", ["Season", "Best position", self._unit], seasons),
        ]
        tables = [table for table in tables if table.rows]
        return tables if found.weather else [self._matrix(), *tables]

    def sheets(self) -> list[Table]:
        return [self._matrix(), *self.tables()] if self.found.weather else self.tables()

    def plots(self) -> list[Figure]:
        found, matrix = self.found, self._matrix()
        cells = {
            "type": "heatmap",
            "x": matrix.header[1:],
            "y": [row[0] for row in matrix.rows],
            "z": [row[1:] for row in matrix.rows],
            "colorscale": [[0, "#3672e8"], [0.6, "#e8f0e6"], [0.9, "#f2b84b"], [1, "#d9541e"]],
            "colorbar": {"thickness": 12},
        }
        plots = [Figure(matrix.title, [cells], view_parts.axes("Azimuth", "Tilt, °", 380))]
        pairs, choice, power = found.pairs, found.choice, found.positions.power
        if pairs is None or choice is None or power is None:
            return plots
        energy, flattest = self._share * pairs.energy, choice.flattest[0]
        front = [
            {"x": pairs.evenness[choice.front], "y": energy[choice.front], "name": "Best pairs"},
            view_parts.dot(pairs.evenness[flattest], energy[flattest], "Chosen"),
        ]
        curves = {
            "Both in the best position": 2 * power[found.positions.energy.argmax()],
            "The flatter pair": power[pairs.first[flattest]] + power[pairs.second[flattest]],
        }
        hours = found.positions.hours
        day = [
            {"x": hours, "y": self._share * y, "name": name, "mode": "lines"}
            for name, y in curves.items()
        ]
        labels = ("Solar hour", "W for each kWp") if found.weather else ("Hour", "W")
        return [
            *plots,
            Figure("Energy against evenness", front, view_parts.axes("Evenness", self._unit)),
            Figure("The day", day, view_parts.axes(*labels)),
        ]

    @property
    def _unit(self) -> str:
        return "kWh/kWp" if self.found.weather else "Wh"

    @property
    def _key(self) -> str:
        return "kwh_per_kwp" if self.found.weather else "energy_wh"

    @property
    def _share(self) -> float:
        """Readings are of one module, and a pair is two. A kWp is shared between the groups."""
        return 0.5 if self.found.weather else 1.0

    def _tilt(self, plane: Plane) -> str:
        is_turned = plane.azimuth_deg != self.found.best.azimuth_deg
        return _named(plane) if is_turned else f"{plane.tilt_deg:g}°"

    def _energies(self) -> dict[Plane, float]:
        return dict(
            zip(self.found.positions.planes, self.found.positions.energy.tolist(), strict=True)
        )

    def _matrix(self) -> Table:
        energies = {plane: round(energy, 1) for plane, energy in self._energies().items()}
        flat = next((energy for plane, energy in energies.items() if not plane.tilt_deg), None)
        is_south = self.found.weather and self.found.weather.latitude < 0
        azimuths = sorted(
            {p.azimuth_deg for p in energies}, key=lambda a: (a + 180) % 360 if is_south else a
        )
        rows = [
            [tilt, *(energies.get(Plane(tilt, a), None if tilt else flat) for a in azimuths)]
            for tilt in sorted({plane.tilt_deg for plane in energies})
        ]
        return Table(f"Energy, {self._unit}", ["Tilt, °", *(f"{a:g}°" for a in azimuths)], rows)

    def _position(self, plane: Plane, energy: float) -> dict[str, float]:
        return {**plane._asdict(), self._key: round(energy, 1)}

    def _pair(self, at: int) -> dict[str, object]:
        pairs, planes = self.found.pairs, self.found.positions.planes
        assert pairs is not None
        figures = pairs.energy, pairs.peak, pairs.start, pairs.end
        names = self._key, "peak_w", "start_w", "end_w"
        return {
            "groups": [planes[group[at]]._asdict() for group in (pairs.first, pairs.second)],
            **{
                n: round(self._share * float(f[at]), 1) for n, f in zip(names, figures, strict=True)
            },
            "evenness": round(float(pairs.evenness[at]), 4),
            "score": round(self._share * float(pairs.energy[at] * pairs.evenness[at]), 1),
        }

    def _row(self, at: int) -> list[object]:
        pairs, planes, pair = self.found.pairs, self.found.positions.planes, self._pair(at)
        assert pairs is not None
        groups = (_named(planes[group[at]]) for group in (pairs.first, pairs.second))
        return [*groups, pair[self._key], pair["evenness"], pair["score"]]


def _named(plane: Plane) -> str:
    return f"{plane.tilt_deg:g}° towards {plane.azimuth_deg:g}°" if plane.tilt_deg else "flat"
