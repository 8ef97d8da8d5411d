"""The view shows an orientation as JSON, tables and plots."""

from dataclasses import dataclass, field

from sunward_cloud.design import view_parts
from sunward_cloud.design.orient.study import Orientation
from sunward_core.i18n import tr, tr_in
from sunward_core.weather import Plane
from sunward_core.web.report import Figure, Table


@dataclass(frozen=True)
class OrientView:
    found: Orientation
    file_notes: list[str] = field(default_factory=list)

    @property
    def notes(self) -> list[str]:
        found = self.found
        notes: list[str] = []
        if found.choice is None:
            notes.append(
                tr(
                    "Evenness needs the power at several times of day, and the file has only "
                    "energies."
                )
            )
        elif not found.choice.meets_evenness:
            notes.append(
                tr(
                    "No pair with {pct:g} % of the energy is more even than {evenness:g}. The "
                    "nearest are listed.",
                    pct=100 * found.request.least_energy,
                    evenness=found.request.least_evenness,
                )
            )
        return [
            *notes,
            *self.file_notes,
            *(view_parts.weather_notes(found.weather) if found.weather else []),
        ]

    def title(self) -> str:
        found = self.found
        position = _named(found.best)
        if not found.weather:
            return tr("Most energy: {position}, {wh:,.0f} Wh", position=position, wh=found.energy)
        return tr(
            "Most energy at {place}: {position}, {kwh:,.0f} kWh/kWp",
            place=view_parts.place(found.weather),
            position=position,
            kwh=found.energy,
        )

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
            "notes": view_parts.plain(self.notes),
        }  # fmt: skip

    def tables(self) -> list[Table]:
        found, savings = self.found, self.found.savings
        groups = tr("First group"), tr("Second group")
        header = ["", *groups, self._unit, tr("Evenness"), tr_in("multiplication", "Product")]
        flattest = [[name, *self._row(at)] for name, at in self._picks().items() if at is not None]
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
            [tr("Saves most"), _named(savings.plane), round(savings.saved, 2)],
            [tr("Most energy"), _named(found.best), round(savings.saved_at_best, 2)],
        ] if savings else []  # fmt: skip
        currency = savings.currency if savings else ""
        saved = tr("Savings, {currency:currency}", currency=currency) if currency else tr("Savings")
        retilts_header = [tr("Times a year"), tr("Gain, %"), tr("Tilts")]
        tables = [
            Table(tr("Under the tariff and the load"), ["", tr("Position"), saved], money),
            Table(tr("Two equal groups, for a flatter day"), header, flattest),
            Table(tr("Changing the tilt"), retilts_header, retilts, words=True),
            Table(tr("By season"), [tr("Season"), tr("Best position"), self._unit], seasons),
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
        plots = [Figure(matrix.title, [cells], view_parts.axes(tr("Azimuth"), tr("Tilt, °"), 380))]
        pairs, choice, power = found.pairs, found.choice, found.positions.power
        if pairs is None or choice is None or power is None:
            return plots
        energy, flattest = self._share * pairs.energy, choice.flattest[0]
        front = [
            {
                "x": pairs.evenness[choice.front],
                "y": energy[choice.front],
                "name": tr("Best pairs"),
            },
            view_parts.dot(pairs.evenness[flattest], energy[flattest], tr("Chosen pair")),
        ]
        curves = {
            tr("Both in the best position"): 2 * power[found.positions.energy.argmax()],
            tr("The flatter pair"): power[pairs.first[flattest]] + power[pairs.second[flattest]],
        }
        hours = found.positions.hours
        day = [
            {"x": hours, "y": self._share * y, "name": name, "mode": "lines"}
            for name, y in curves.items()
        ]
        labels = (
            (tr("Solar hour"), tr("W for each kWp")) if found.weather else (tr("Hour"), tr("W"))
        )
        return [
            *plots,
            Figure(
                tr("Energy against evenness"), front, view_parts.axes(tr("Evenness"), self._unit)
            ),
            Figure(tr("Power through the day"), day, view_parts.axes(*labels)),
        ]

    @property
    def _unit(self) -> str:
        return tr("kWh/kWp") if self.found.weather else tr("Wh")

    @property
    def _key(self) -> str:
        return "kwh_per_kwp" if self.found.weather else "energy_wh"

    @property
    def _share(self) -> float:
        """Readings are of one module, and a pair is two. A kWp is shared between the groups."""
        return 0.5 if self.found.weather else 1.0

    def _picks(self) -> dict[str, int | None]:
        """Name the pairs that the table shows."""
        choice, request = self.found.choice, self.found.request
        if choice is None:
            return {}
        most_even = tr("Most even, with {pct:.0f} % of the energy", pct=100 * request.least_energy)
        most_energy = tr(
            "Most energy, more even than {evenness:g}", evenness=request.least_evenness
        )
        return {
            tr("Best product"): choice.flattest[0],
            most_even: choice.most_even,
            most_energy: choice.most_energy,
        }

    def _tilt(self, plane: Plane) -> str:
        is_turned = plane.azimuth_deg != self.found.best.azimuth_deg
        return _named(plane) if is_turned else view_parts.degrees(plane.tilt_deg)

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
        header = [tr("Tilt, °"), *map(view_parts.degrees, azimuths)]
        return Table(tr("Energy, {unit}", unit=self._unit), header, rows)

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
    if not plane.tilt_deg:
        return tr_in("tilt", "flat")
    return tr("{tilt_deg:g}° towards {azimuth_deg:g}°", **plane._asdict())
