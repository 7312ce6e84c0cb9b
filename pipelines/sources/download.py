"""One file at an HTTP address."""

import json
from datetime import timedelta

from .visit import FaultError, Visit
from .web import Reply, Web, refuse_if_cut

# `Last-Modified` is in whole seconds, so a file this new could change again with no new time.
_SURELY_PAST = timedelta(seconds=2)


def fetch_download(visit: Visit, address: str) -> list[str]:
    spec, journal, name = visit.spec, visit.journal, visit.spec.origin
    headers = {header: visit.secrets.credential(value) for header, value in spec.headers.items()}
    if spec.token:
        headers["Authorization"] = f"Bearer {visit.secrets.credential(spec.token)}"
    conditions = journal.progress.get("conditions", {}) if name in journal.pieces else {}

    def read(reply: Reply) -> None:
        if reply.status == 304 and conditions:
            return
        refuse_if_cut(data := reply.content())
        _refuse_error_message(data)
        visit.refuse_if_emptied(name, data)
        changed, sent = reply.time("last-modified"), reply.time("date")
        journal.put(name, data, modified=changed.timestamp() if changed else None)
        journal.progress["conditions"] = {}
        if tag := reply.headers.get("etag"):
            journal.progress["conditions"] = {"If-None-Match": tag}
        elif changed and sent and sent - changed >= _SURELY_PAST:
            journal.progress["conditions"] = {"If-Modified-Since": reply.headers["last-modified"]}

    with Web(visit, address, secret_headers=headers) as web:
        web.get(read, headers=conditions)
    return [name]


def _refuse_error_message(data: bytes) -> None:
    if len(data) < 10_000 and data.lstrip().startswith(b'{"'):
        try:
            message = json.loads(data)
        except ValueError:
            raise FaultError("the download was cut off") from None
        if message.get("error") or message.get("errors"):
            raise FaultError("the server sent an error message in place of the data")
