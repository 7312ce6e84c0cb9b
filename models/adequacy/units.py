"""Units as a system study sees them: capacity states, and how the unit moves among them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Ints, floats, non_negative, ratio
from ..arrays import probability as checked_probability
from ..markov.stationary import stationary_of
from ..markov.transient import transition_matrix

# Published tables are rounded to a few decimals.
_SUM_TOLERANCE = 1e-4
_PARTS_OF_A_SPAN = 4


@dataclass(frozen=True, eq=False)
class Draws:
    """A unit under each draw of its uncertain rates.

    Attributes:
        weights: Shaped (draws, states): a factor on each state's probability.
        speed: For each draw, a factor on how often the unit changes its state.
    """

    weights: Floats
    speed: Floats


@dataclass(frozen=True, eq=False, init=False)
class Unit:
    """A unit with any number of capacity states.

    Args:
        capacity_mw: Each state's capacity.
        probability: Each state's probability. They must sum to 1.
        rates_per_h: From the row's state to the column's. They give the probabilities if those
            are left out. Loss frequency and simulation need them.
        name: Picks the unit's random numbers, so that other units do not change them.
        variant: For a unit that changes over time. The arrays above then have a leading axis,
            and `variant` gives the position on it for each step of the load.
        redrawn_at: The steps at which a simulation draws its state afresh.
        forced: The states that are a forced outage or derating, which a `CommonFactor` acts on.
        draws: What the uncertainty in its rates does to it.
    """

    capacity_mw: Floats
    probability: Floats
    rates_per_h: Floats | None
    name: str
    variant: Ints | None
    redrawn_at: tuple[int, ...]
    forced: Flags
    draws: Draws | None

    def __init__(
        self,
        capacity_mw: ArrayLike,
        probability: ArrayLike | None = None,
        rates_per_h: ArrayLike | None = None,
        *,
        name: str = "",
        variant: ArrayLike | None = None,
        redrawn_at: Iterable[int] = (),
        forced: ArrayLike = False,
        draws: Draws | None = None,
    ) -> None:
        whose = f"Unit {name}'s" if name else "A unit's"
        capacity, rates = np.atleast_2d(non_negative(f"{whose} capacity_mw", capacity_mw)), None
        size = capacity.shape[-1]
        if rates_per_h is not None:
            if np.shape(rates_per_h)[-2:] != (size, size):
                raise ValueError(
                    f"{whose} rates_per_h must be {size} by {size}, as it has {size} states."
                )
            rates = non_negative(f"{whose} rate", np.where(np.eye(size), 0, rates_per_h)).reshape(
                -1, size, size
            )
        if probability is None and rates is None:
            raise ValueError(f"{whose} states need probability or rates_per_h.")
        chance = np.atleast_2d(
            checked_probability(f"{whose} probability", probability)
            if probability is not None
            else stationary_of(np.asarray(rates))
        )
        if chance.shape[-1] != size or np.isnan(capacity.sum() + chance.sum()):
            raise ValueError(
                f"{whose} states each need a capacity and a probability. One is missing."
            )
        total = chance.sum(axis=-1, keepdims=True)
        if (np.abs(total - 1) > _SUM_TOLERANCE).any():
            raise ValueError(
                f"{whose} probabilities sum to {total.flat[np.abs(total - 1).argmax()]:g}. List all"
                " its states, the failed one too, so that they sum to 1."
            )
        variants = max(len(capacity), len(chance), 0 if rates is None else len(rates))
        steps = None if variant is None else np.asarray(variant, dtype=np.int64)
        if variants > 1 if steps is None else steps.min() < 0 or steps.max() >= variants:
            raise ValueError(
                f"{whose} arrays have {variants} variants. variant must pick one for each step."
            )
        known = rates is not None and not np.isnan(rates).any()
        vars(self).update(
            capacity_mw=_repeated(capacity, variants),
            probability=_repeated(chance / total, variants),
            rates_per_h=_repeated(np.asarray(rates), variants) if known else None,
            name=name,
            variant=steps,
            redrawn_at=tuple(redrawn_at),
            forced=np.zeros(size, dtype=bool) | np.asarray(forced, dtype=bool),
            draws=draws,
        )

    @property
    def states(self) -> int:
        return int(self.probability.shape[1])

    def changed(self, **arguments: Any) -> "Unit":
        """With some of its arguments replaced."""
        return Unit(**vars(self) | arguments)

    @staticmethod
    def following(
        capacity_mw: ArrayLike,
        rates_per_h: ArrayLike,
        span: ArrayLike,
        step_h: float = 1,
        name: str = "",
    ) -> "Unit":
        """A unit whose rates change from one span of steps to the next, such as day by day.

        Outages outlast the weather that caused them, so each span's probabilities are carried
        on from the last. `rates_per_h` is shaped (spans, states, states).
        """
        rates = np.where(np.eye(np.shape(rates_per_h)[-1]), 0, rates_per_h)
        generator = rates - rates.sum(axis=-1, keepdims=True) * np.eye(rates.shape[-1])
        length_h = np.bincount(np.asarray(span), minlength=len(rates)) * step_h
        half = transition_matrix(generator, floats(length_h / (2 * _PARTS_OF_A_SPAN)))
        whole = np.linalg.matrix_power(half, 2 * _PARTS_OF_A_SPAN)
        mean = np.mean(
            [np.linalg.matrix_power(half, 2 * k + 1) for k in range(_PARTS_OF_A_SPAN)], axis=0
        )
        entering = np.empty(rates.shape[:2])
        entering[0] = stationary_of(rates[:1])[0]
        for at in range(1, len(rates)):
            entering[at] = entering[at - 1] @ whole[at - 1]
        chance = np.minimum(np.einsum("vi,vij->vj", entering, mean), 1)
        return Unit(capacity_mw, chance, rates, name=name, variant=span)

    def times(self, other: "Unit") -> "Unit":
        """The unit whose capacity is the product of two independent ones', one of them a share."""
        variant, our_rows, their_rows = _paired(self, other)

        def product(first: Floats, second: Floats) -> Floats:
            return (first[our_rows, :, None] * second[their_rows, None, :]).reshape(
                len(our_rows), -1
            )

        rates = None
        if self.rates_per_h is not None and other.rates_per_h is not None:
            first, second = self.rates_per_h[our_rows], other.rates_per_h[their_rows]
            rates = np.kron(first, np.eye(second.shape[-1])) + np.kron(
                np.eye(first.shape[-1]), second
            )
        return Unit(
            product(self.capacity_mw, other.capacity_mw),
            product(self.probability, other.probability),
            rates,
            name=self.name,
            variant=variant,
            redrawn_at=sorted({*self.redrawn_at, *other.redrawn_at}),
            forced=(self.forced[:, None] | other.forced).ravel(),
            draws=_paired_draws(self, other),
        )

    def scaled(self, share: ArrayLike) -> "Unit":
        """With its capacity times `share`, given for each step of the load. Maintenance is 0."""
        return self.times(scheduled_unit(share))


def _repeated(array: Floats, variants: int) -> Floats:
    return array if len(array) == variants else np.broadcast_to(array, (variants, *array.shape[1:]))


def _paired(first: Unit, second: Unit) -> tuple[Ints | None, Ints, Ints]:
    if first.variant is None and second.variant is None:
        return None, np.zeros(1, np.int64), np.zeros(1, np.int64)
    ours, theirs = (0 if unit.variant is None else unit.variant for unit in (first, second))
    pairs, variant = np.unique(ours * len(second.probability) + theirs, return_inverse=True)
    return variant, *np.divmod(pairs, len(second.probability))


def _paired_draws(first: Unit, second: Unit) -> Draws | None:
    if not (first.draws or second.draws):
        return None
    ours, theirs = (u.draws or Draws(np.ones((1, u.states)), np.ones(1)) for u in (first, second))
    weights = ours.weights[:, :, None] * theirs.weights[:, None, :]
    return Draws(weights.reshape(len(weights), -1), ours.speed * theirs.speed)


def scheduled_unit(capacity_mw: ArrayLike, name: str = "") -> Unit:
    """A unit that never fails, with a capacity for each step of the load."""
    levels, variant = np.unique(floats(capacity_mw), return_inverse=True)
    return Unit(
        levels[:, None], [1], [[0]], name=name, variant=variant if len(levels) > 1 else None
    )


def redrawing_rates(probability: ArrayLike, change_rate_per_h: float) -> Floats:
    """Transition rates for states whose sequence is not known: each change is a fresh draw."""
    chance = floats(probability)
    redraws = np.nan_to_num(ratio(change_rate_per_h, 1 - (chance**2).sum(axis=-1) - 1e-12))
    return np.repeat((redraws[..., None] * chance)[..., None, :], chance.shape[-1], axis=-2)


def two_state_units(
    capacity_mw: ArrayLike,
    forced_outage_rate: ArrayLike,
    mttr_h: ArrayLike = np.nan,
    count: ArrayLike = 1,
    unit_id: Sequence[str] | None = None,
) -> list[Unit]:
    """Units that are up or down. The arguments broadcast; `count` repeats a row."""
    outage = checked_probability("forced_outage_rate", forced_outage_rate)
    if (floats(mttr_h) <= 0).any():
        raise ValueError("mttr_h must be above 0.")
    if not (non_negative("count", count) % 1 == 0).all():
        raise ValueError("count must be a whole number of units. Fill in or correct that column.")
    columns = np.broadcast_arrays(
        *map(np.atleast_1d, (floats(capacity_mw), outage, floats(mttr_h), floats(count)))
    )

    @cache
    def unit(mw: float, q: float, repair_h: float, name: str) -> Unit:
        rates = (
            [[0, 0], [0, 0]] if q in (0, 1) else [[0, q / (1 - q) / repair_h], [1 / repair_h, 0]]
        )
        return Unit([mw, 0], [1 - q, q], rates, name=name, forced=[False, True])

    names = [""] * len(columns[0]) if unit_id is None else list(map(str, unit_id))
    rows = zip(*(column.tolist() for column in columns), names, strict=True)
    return [
        unit(mw, q, repair_h, name)
        for mw, q, repair_h, copies, name in rows
        for _ in range(int(copies))
    ]


# Units, or a DataFrame or dict with the arguments of `two_state_units` as its columns.
Units = Iterable[Unit] | Mapping[str, ArrayLike] | Any


def as_units(units: Units) -> list[Unit]:
    if not hasattr(units, "keys"):
        return list(units)
    table: Any = units
    for needed in ("capacity_mw", "forced_outage_rate"):
        if needed not in table:
            raise ValueError(f"The table of units has no {needed} column. Add or rename it.")
    names = ("capacity_mw", "forced_outage_rate", "mttr_h", "count", "unit_id")
    return two_state_units(**{name: table[name] for name in names if name in table})
