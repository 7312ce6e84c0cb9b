"""The reference tables in `firmcap.data`."""

from pathlib import Path

import pandas as pd

DATA = Path(__file__).parent.parent / "data"


def omc_cause_codes() -> list[str]:
    return list(pd.read_csv(DATA / "omc_cause_codes.csv", dtype="str")["cause_code"])


def class_averages() -> pd.DataFrame:
    return pd.read_csv(DATA / "class_averages.csv")
