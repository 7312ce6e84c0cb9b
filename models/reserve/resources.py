"""What an operator can count on, as capacity states some time from now."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..adequacy.outage_table import outage_table
from ..adequacy.units import Unit
from ..arrays import Floats, floats, non_negative, probability
from ..markov.chain import Chain
from ..units.standby import down_when_needed, start_failure


def outage_replacement_rate(
    failure_rate_per_h: ArrayLike, lead_time_h: ArrayLike, postponable_share: ArrayLike = 0.0
) -> Floats:
    """ORR = (1 − β)·λ·T: the chance of failing before another unit can replace it."""
    urgent = 1 - probability("postponable_share", postponable_share)
    rate = (
        urgent
        * non_negative("failure_rate_per_h", failure_rate_per_h)
        * non_negative("lead_time_h", lead_time_h)
    )
    if (rate > 1).any():
        raise ValueError(
            f"λT is {rate.max():g}, which is no probability. Shorten the lead time, or check that"
            " the rate is per hour."
        )
    return rate


@dataclass(frozen=True)
class Committed:
    """A synchronised unit, in order now. Nothing is repaired within the lead time.

    Attributes:
        postponable_share: β, the share of failures that can be put off past the lead time.
        deratings: Pairs of the capacity left, and the rate per hour of falling to it.
    """

    capacity_mw: float
    failure_rate_per_h: float
    postponable_share: float = 0.0
    deratings: Sequence[tuple[float, float]] = ()
    name: str = ""

    def after(self, time_h: float) -> Unit:
        levels, rates = floats([*self.deratings, (0, self.failure_rate_per_h)]).T
        try:
            chances = outage_replacement_rate(rates, time_h, self.postponable_share * (levels == 0))
            outage_replacement_rate(chances.sum(), 1)
        except ValueError as error:
            raise ValueError(
                f"{f'Unit {self.name}' if self.name else 'A unit'}, after {time_h:g} h: {error}"
            ) from None
        return Unit(
            [self.capacity_mw, *np.minimum(levels, self.capacity_mw)],
            [1 - chances.sum(), *chances],
            name=self.name,
        )


@dataclass(frozen=True, kw_only=True)
class Standby:
    """A rapid-start or hot-reserve unit that is ordered on now, and can take load after `after_h`.

    Attributes:
        chain: From `rapid_start` or `hot_reserve`. Without one, `failure_rate_per_h` serves.
        start_failure_probability: By default the chain's, λ23 / (λ21 + λ23).
        step_h: Use steps of this length, as the textbook does, not the matrix exponential.
    """

    capacity_mw: float
    after_h: float
    chain: Chain | None = None
    start_failure_probability: float | None = None
    failure_rate_per_h: float = 0.0
    step_h: float | None = None
    name: str = ""

    @property
    def fails_to_start(self) -> float:
        by_chain = np.nan if self.chain is None else float(start_failure(self.chain))
        chance = (
            by_chain if self.start_failure_probability is None else self.start_failure_probability
        )
        if np.isnan(probability("start_failure_probability", chance)):
            raise ValueError(
                f"The chance that standby unit {self.name} fails to start is not known. Give"
                " start_failure_probability."
            )
        return chance

    def after(self, time_h: float) -> Unit:
        running_h, fails = time_h - self.after_h, self.fails_to_start
        if self.chain is None:
            down = 1 - (1 - fails) * (
                1 - float(outage_replacement_rate(self.failure_rate_per_h, running_h))
            )
        else:
            initial = np.zeros(len(self.chain.states))
            initial[[0, 3]] = 1 - fails, fails
            if self.step_h:
                later = initial @ _in_steps(self.chain.generator(), running_h, self.step_h)
            else:
                later = self.chain.transient(running_h, initial)
            down = float(down_when_needed(later))
        return Unit([self.capacity_mw, 0], [1 - down, down], name=self.name)


def _in_steps(generator: Floats, time_h: float, step_h: float) -> Floats:
    identity, (steps, rest_h) = np.eye(len(generator)), divmod(time_h + 1e-12, step_h)
    if (identity + generator * step_h < 0).any():
        raise ValueError(
            "A rate times the step is above 1. Shorten the step, or use the matrix exponential."
        )
    return floats(
        np.linalg.matrix_power(identity + generator * step_h, int(steps))
        @ (identity + generator * rest_h)
    )


@dataclass(frozen=True, kw_only=True)
class Interruptible:
    """Load that can be shed after `after_h`."""

    mw: float
    after_h: float = 0.0

    def after(self, time_h: float) -> Unit:
        return Unit([self.mw], [1])


@dataclass(frozen=True, kw_only=True)
class Neighbour:
    """A system that lends its surplus, as far as the tie allows."""

    units: Sequence[Committed]
    load_mw: float
    tie_mw: float
    tie_failure_rate_per_h: float = 0.0
    after_h: float = 0.0

    def after(self, time_h: float) -> Unit:
        table = outage_table([unit.after(time_h) for unit in self.units])
        lent, state = np.unique(
            np.clip(table.available_mw - self.load_mw, 0, self.tie_mw), return_inverse=True
        )
        tie = Committed(1, self.tie_failure_rate_per_h, name="tie").after(time_h)
        return Unit(lent, np.minimum(np.bincount(state, table.probability), 1)).times(tie)


Help = Standby | Interruptible | Neighbour
