"""Feeds of messages in JSON, which are recognised by their keys."""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from ...errors import DataRefusedError
from ..files import Source
from ..grid import Grid, LayoutError
from ..layout import Layout
from .elexon import ELEXON, elexon_rows, is_elexon
from .nord_pool import NORD_POOL, is_nord_pool, nord_pool_rows

# Each with the key under which a reply lists its messages.
_FEEDS = (
    (ELEXON, "data", is_elexon, elexon_rows),
    (NORD_POOL, "items", is_nord_pool, nord_pool_rows),
)


def is_json(source: Source) -> bool:
    head = source.data[:400].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return head[:1] in (b"[", b"{") and head[1:].lstrip()[:1] in (b'"', b"{", b"]", b"}")


def read_messages(source: Source, notices: list[str]) -> tuple[Layout, Grid] | None:
    """A row's number is its message's. None for a reply with no messages."""
    try:
        reply = json.loads(source.data, parse_float=_number)
    except (ValueError, RecursionError) as error:
        raise DataRefusedError(
            f"{source.name}: the JSON is damaged or cut short ({error}). Download it again."
        ) from None
    for layout, key, is_of_feed, rows_of in _FEEDS:
        messages = reply.get(key, [reply]) if isinstance(reply, dict) else reply
        if not (
            isinstance(messages, list)
            and any(isinstance(message, dict) and is_of_feed(message) for message in messages)
        ):
            continue
        try:
            numbered = [
                (at, row) for at, message in enumerate(messages, 1) for row in rows_of(message)
            ]
        except (TypeError, AttributeError) as error:
            raise DataRefusedError(
                f"{source.name}: a message is not laid out as {layout.format} does it ({error}). "
                "Download it again."
            ) from None
        if (
            isinstance(reply, dict)
            and isinstance(total := reply.get("total"), int)
            and total > len(messages)
        ):
            notices.append(
                f"{source.name}: it holds {len(messages):,} of the query's {total:,} messages. "
                "Unless other files hold the other pages, outages are missing."
            )
        header = list(dict.fromkeys(name for _, row in numbered for name in row))
        columns = [
            pa.array([_text(row.get(name)) for _, row in numbered], pa.large_string())
            for name in header
        ]
        return layout, Grid(
            source.name,
            header,
            columns,
            np.array([at for at, _ in numbered]),
            decimal_point="certain",
            is_tidy=True,
        )
    is_empty = reply == [] or (
        isinstance(reply, dict) and [] in (reply.get("data"), reply.get("items"))
    )
    if is_empty:
        return None
    raise LayoutError(
        f"{source.name}: it is JSON, and holds no messages of Elexon or Nord Pool. If it is an "
        "error from a service, download the data again; otherwise remove it from this input."
    )


def _number(text: str) -> float:
    """Codes are whole numbers, which pandas writes as 1.0."""
    number = float(text)
    return int(number) if number.is_integer() else number


def _text(value: Any) -> str:
    return "" if value is None else str(value)
