"""Notes on millions of figures, held as numbers into a short list of texts."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..models.arrays import Ints
from .columns import codes, labels


@dataclass(frozen=True)
class Notes:
    """An array of texts. Text 0 is empty. Adding two arrays broadcasts and joins them."""

    code: Ints
    texts: tuple[str, ...] = ("",)

    @staticmethod
    def where(condition: ArrayLike, text: str) -> "Notes":
        return Notes(np.asarray(condition).astype(np.int64), ("", text))

    @staticmethod
    def first(cases: Iterable[tuple[ArrayLike, str]]) -> "Notes":
        """The text of the first condition that holds."""
        conditions, texts = zip(*cases, strict=True)
        shape = np.broadcast_shapes(*map(np.shape, conditions))
        code = np.zeros(shape, dtype=np.int64)
        for number in range(len(texts), 0, -1):
            if (holds := np.asarray(conditions[number - 1])).any():
                np.copyto(code, number, where=holds)
        return Notes(code, ("", *texts))

    @staticmethod
    def of(column: pd.Series) -> "Notes":
        if column.dtype != "category":
            column = column.astype("category")
        return Notes(codes(column) + 1, ("", *column.cat.categories))

    def __add__(self, other: "Notes") -> "Notes":
        if self.code.shape == other.code.shape and not other.code.any():
            return self
        width = len(other.texts)
        pair = self.code * width + other.code
        present = np.zeros(len(self.texts) * width, dtype=bool)
        present[pair] = present[0] = True
        texts = [
            f"{self.texts[at // width]} {other.texts[at % width]}".strip()
            for at in np.flatnonzero(present).tolist()
        ]
        return Notes((np.cumsum(present) - 1).take(pair), tuple(texts))

    def only(self, condition: ArrayLike) -> "Notes":
        return Notes(np.where(condition, self.code, 0), self.texts)

    def take(self, index: ArrayLike) -> "Notes":
        return Notes(self.code[np.asarray(index)], self.texts)

    def column(self) -> "pd.Categorical[str]":
        return labels(self.code.ravel(), self.texts)
