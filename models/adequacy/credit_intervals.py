"""The 90% intervals of a capacity credit, from the draws of the units' rates."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, floats, ratio
from ..progress import tracked
from ..uncertainty.draws import central_interval
from .capacity_credit import Addition
from .risk import Risk
from .simulated_intervals import tail_draws, with_sampling_error

_FIGURES = ("elcc_mw", "equivalent_firm_mw", "risk_without", "risk_with")
# A draw's credit is read off its risk at these shares of the resource's size from the central
# credit. The nearest two lie either side of it, since the risk may jump there.
_OFFSETS = floats([-1, -0.2, -0.04, -2e-6, 2e-6, 0.04, 0.2, 1])
_LEAST_RISK = 1e-300
# Where the draws are only ranked, the sampling error outweighs what more of them would gain.
_RANKED_DRAWS = 60


def credit_intervals(
    addition: Addition, central: Mapping[str, float], draws: int
) -> dict[str, Floats]:
    """The two ends of each figure in `central`; none if nothing is uncertain or NaN."""
    if np.isnan(central["elcc_mw"] + central["equivalent_firm_mw"]):
        return {}
    if not addition.without.simulated:
        if not draws:
            return {}
        ends = central_interval(_exact_draws(addition, central, draws))
        return dict(zip(_FIGURES, np.transpose(ends), strict=True))
    tails = _tails(addition, central, min(draws, _RANKED_DRAWS)) if draws else []
    to_simulate = tracked(tails, "Simulating the credit's interval", len(tails))
    at_tails = floats([_simulated(addition, central, tail.tolist()) for tail in to_simulate])
    value = floats([central[name] for name in _FIGURES])
    lower, upper = with_sampling_error(value, _sampling_errors(addition, central), at_tails)
    # No credit exceeds the size of the resource.
    upper[:2] = np.minimum(upper[:2], addition.most_mw)
    return dict(zip(_FIGURES, np.transpose([lower, upper]), strict=True))


def _exact_draws(addition: Addition, central: Mapping[str, float], draws: int) -> Floats:
    """Shaped (`_FIGURES`, draws). The log of the risk is linear between the points tried."""
    without, having = addition.without, addition.having
    credits = floats([[central[name]] for name in _FIGURES[:2]])
    tried = np.clip(credits + _OFFSETS * addition.most_mw, 0, addition.most_mw)
    tried[:, 0] = 0
    places = np.where(np.abs(_OFFSETS) < 1e-3, credits, tried)
    drawn = np.empty((len(_FIGURES), draws))
    for draw in tracked(range(draws), "Solving the credit's interval", draws):
        raised, relieved = (
            replace(risk, draws=[draw]).at(np.ones(len(mw)), mw)
            for risk, mw in ((having, tried[0]), (without, -tried[1]))
        )
        rising, falling = np.log(np.maximum([raised, relieved], _LEAST_RISK))
        drawn[:, draw] = (
            np.interp(falling[0] + 1e-12, rising, places[0]),
            np.interp(-rising[0] - 1e-12, -falling, places[1]),
            relieved[0],
            raised[0],
        )
    # The central credits are known only as closely as the nearest points lie.
    drawn[:2] = np.where(np.abs(drawn[:2] - credits) < 2e-6 * addition.most_mw, credits, drawn[:2])
    return drawn


def _tails(addition: Addition, central: Mapping[str, float], draws: int) -> list[Ints]:
    """The draws at the ends of the credit's interval, and of the risk's."""
    without, having = addition.without.roughly(), addition.having.roughly()
    risks = np.empty((3, draws))
    for draw in tracked(range(draws), "Ranking the draws of the rates", draws):
        risks[0, draw] = replace(without, draws=[draw]).now()
        risks[1:, draw] = replace(having, draws=[draw]).at(
            np.ones(2), floats([0, central["elcc_mw"]])
        )
    before, after, raised = np.log(np.maximum(risks, _LEAST_RISK))
    credit = np.nan_to_num(ratio(before - after, raised - after)).round(9)
    return [*tail_draws(credit, before), *tail_draws(before)]


def _yearly(addition: Addition, central: Mapping[str, float], draws: list[int]) -> Floats:
    """Each year's risk without and with the resource, and then each at its credit."""
    cases: list[tuple[Risk, float]] = [
        (addition.without, 0),
        (addition.having, 0),
        (addition.without, -central["equivalent_firm_mw"]),
        (addition.having, central["elcc_mw"]),
    ]
    return floats([replace(risk, draws=draws).yearly(1, mw) for risk, mw in cases])


def _simulated(addition: Addition, central: Mapping[str, float], draws: list[int]) -> Floats:
    """The `_FIGURES` under these draws, with the log of the risk linear in the load."""
    risks = _yearly(addition, central, draws).mean(axis=1)
    before, after, relieved, raised = np.log(np.where(risks > 0, risks, np.nan))
    elcc = central["elcc_mw"] * ratio(before - after, raised - after)
    firm = central["equivalent_firm_mw"] * ratio(before - after, before - relieved)
    return floats([elcc, firm, *risks[:2]])


def _sampling_errors(addition: Addition, central: Mapping[str, float]) -> Floats:
    """A credit's standard error is that of the difference in risk, over the risk's slope."""
    before, after, relieved, raised = _yearly(addition, central, [])
    errors = np.std([raised - before, relieved - after, before, after], axis=1) / len(before) ** 0.5
    fall = np.log(central["risk_without"] / central["risk_with"])
    per_mw = fall * floats([central["risk_without"], central["risk_with"]])
    errors[:2] *= np.nan_to_num(ratio([central[name] for name in _FIGURES[:2]], per_mw))
    return floats(errors)
