"""What the parts of `explain` share: a figure with its derivation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Trace:
    # The figure's row in its table, with `value`, `lower`, `upper` and `note`.
    figure: "pd.Series[Any]"
    # The steps that lead to its value. The value itself is not among them.
    steps: list[str]
    tables: dict[str, pd.DataFrame]


def number_text(value: float) -> str:
    return "unknown" if np.isnan(value) else f"{value:.8g}"
