"""Names in the study file, looked up in what was read."""

from collections.abc import Iterable

import pandas as pd

from ..errors import UsageError
from ..study.base import nearest


def unit_numbers(units: pd.DataFrame, names: Iterable[str], place: str) -> list[int]:
    number = {name: at for at, name in enumerate(units["unit_id"])}
    for name in names:
        if name not in number:
            raise UsageError(f'{place}: there is no unit "{name}". {nearest(name, list(number))}')
    return [number[name] for name in names]
