"""A reserve case's answers as tables."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...models.adequacy.outage_table import OutageTable
from ...models.arrays import Floats
from ...models.reserve.commitment import Commitment, commit_by_priority
from ..columns import instants, labels
from ..notes import Notes
from .adequacy_tables import outage_rows
from .steps import Steps

_CURVE_POINTS = 8
_SMALLEST_SHOWN = 1e-12


@dataclass
class ReserveTables:
    """Rows for the release's tables, by the table's name."""

    case: str
    rows: dict[str, list[pd.DataFrame]] = field(default_factory=dict)

    def add(self, table: str, rows: pd.DataFrame) -> None:
        self.rows.setdefault(table, []).append(rows.assign(case=self.case))

    def state(self, note: str = "", **figures: float) -> None:
        self.add(
            "reserve_indices",
            pd.DataFrame(
                {"indicator": list(figures), "value": list(figures.values()), "note": note or None}
            ),
        )

    def _table(self, stage: str, time_h: float, table: OutageTable) -> None:
        rows = outage_rows(table)
        self.add(
            "reserve_tables",
            rows[rows["cumulative_probability"] >= _SMALLEST_SHOWN].assign(
                stage=stage, time_h=time_h
            ),
        )

    def risk(self, commitment: Commitment, load_mw: float) -> None:
        unaided = replace(commitment, assistance=())
        self.state(
            load_mw=load_mw,
            lead_time_h=commitment.lead_time_h,
            committed_mw=commitment.capacity_mw,
            spinning_reserve_mw=commitment.capacity_mw - load_mw,
            unit_commitment_risk=float(commitment.risk(load_mw)),
            unaided_risk=float(unaided.risk(load_mw)),
        )
        self.state(
            "This holds at the end of the lead time, with all the reserve that has joined by then.",
            **{f"{name}_probability": p for name, p in commitment.well_being(load_mw).items()},
        )
        curve = [(0.0, 1, *[float(commitment.capacity_mw <= load_mw)] * 2)]
        for number, (start, end) in enumerate(commitment.periods, 1):
            if start:
                self._table("period_start", start, commitment.table(start, start))
            self._table("period_end", end, commitment.table(end, start))
            times = np.linspace(start, end, _CURVE_POINTS + 1)[1:].tolist()
            curve += [
                (t, number, float(commitment.risk(load_mw, t)), float(unaided.risk(load_mw, t)))
                for t in times
            ]
        self.add(
            "area_risk", pd.DataFrame(curve, columns=["time_h", "period", "risk", "unaided_risk"])
        )

    def limits(self, commitment: Commitment, target: float) -> None:
        most, next_row = commitment.max_load_mw(target)
        note = (
            "No load can be carried within the target risk."
            if np.isnan(most)
            else (
                "This is the outage table's highest level within the target. The risk stays the "
                f"same for any load below {next_row:g} MW."
            )
            * (next_row > most)
        )
        self.state(
            note, max_load_mw=most, required_spinning_reserve_mw=commitment.capacity_mw - most
        )

    def response(
        self, table: OutageTable, response_min: float, required_mw: float | None, note: str
    ) -> None:
        self._table("response", response_min / 60, table)
        self.state(
            note,
            response_mw=table.installed_mw,
            expected_response_mw=float(table.available_mw @ table.probability),
        )
        if required_mw is not None:
            self.state(
                f"This is the probability that the response is {required_mw:g} MW or less.",
                response_risk=float(table.at_most(required_mw)),
            )

    def schedule(
        self,
        commitment: Commitment,
        must_run: int,
        load_mw: Floats,
        steps: Steps | None,
        target: float,
    ) -> None:
        count, risk = commit_by_priority(commitment, load_mw, target, must_run)
        capacity = np.cumsum([unit.capacity_mw for unit in commitment.units])[count - 1]
        rows = {
            "load_mw": load_mw,
            "units": count,
            "last_unit": labels(count - 1, [unit.name for unit in commitment.units]),
            "committed_mw": capacity,
            "spinning_reserve_mw": capacity - load_mw,
            "risk": risk,
            "note": Notes.where(
                risk > target, "The target is missed even with all the listed units committed."
            ).column(),
        }
        self.add(
            "commitments",
            pd.DataFrame(rows | ({"timestamp": instants(steps.edges_s[:-1])} if steps else {})),
        )
        self.state(
            most_units=count.max(),
            mean_spinning_reserve_mw=float(np.mean(capacity - load_mw)),
            highest_risk=risk.max(),
            share_above_target=float(np.mean(risk > target)),
        )
