"""S3, and storage that speaks its protocol."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

from obstore.exceptions import BaseError, PermissionDeniedError, UnauthenticatedError
from obstore.store import S3Store

from ..errors import UsageError
from ..study.publishing import Publish
from ..study.sources import Origin, Sources
from .listing import RemoteFile, fixed_part, matching, mirror
from .secrets import Secrets
from .visit import FaultError, SourceDownError, Visit, first_line

_READ_BYTES = 1 << 19
# With none of these and no keys, the library would ask a cloud machine's metadata address.
_ROLE_VARIABLES = (
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
    "AWS_METADATA_ENDPOINT",
)


def bucket_options(settings: Origin | Publish, secrets: Secrets) -> dict[str, Any]:
    """The client's options, from the settings or else from the usual AWS_ variables."""
    if bool(settings.access_key_id) != bool(settings.secret_access_key):
        raise UsageError("access_key_id and secret_access_key go together. Give both.")
    options: dict[str, Any] = {}
    for key in ("access_key_id", "secret_access_key", "session_token"):
        variable = f"AWS_{key.upper()}"
        if setting := getattr(settings, key, None) or (
            os.environ.get(variable) and not settings.access_key_id and f"${{{variable}}}"
        ):
            options[key] = secrets.credential(setting)
    if not options and not any(map(os.environ.get, _ROLE_VARIABLES)):
        options["skip_signature"] = True
    if settings.region and getattr(settings, "format", None) != "pras":
        options["region"] = secrets.text(settings.region)
    variables = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")
    stated = next(filter(None, map(os.environ.get, variables)), None)
    if endpoint := secrets.address(settings.url) if settings.url else stated:
        options["endpoint"] = endpoint.rstrip("/")
    return options


def open_bucket(
    address: str, settings: Origin | Publish, rules: Sources, secrets: Secrets, retries: int = 0
) -> tuple[S3Store, str]:
    """The bucket of an `s3://` address, and the path within it."""
    bucket, _, path = address[len("s3://") :].partition("/")
    if not bucket or "@" in bucket:
        raise UsageError("Write the address as s3://bucket/path, and give its keys as settings.")
    options, wait = bucket_options(settings, secrets), timedelta(seconds=rules.retry_wait_s + 0.001)
    silence = timedelta(seconds=rules.timeout_s)
    client: Any = {
        "allow_http": options.get("endpoint", "").startswith("http://"),
        "connect_timeout": silence,
        "read_timeout": silence,
        "timeout": timedelta(hours=6),
    }
    retry: Any = {
        "max_retries": retries,
        "backoff": {"init_backoff": wait, "max_backoff": 32 * wait, "base": 2},
        "retry_timeout": timedelta(minutes=3),
    }
    return S3Store(bucket, config=options, client_options=client, retry_config=retry), path  # type: ignore[arg-type]


def refusal(error: Exception) -> str | None:
    """The reason for an error that a retry would not cure; None for any other."""
    message = str(error)
    if (
        isinstance(error, PermissionDeniedError | UnauthenticatedError)
        or "403 Forbidden" in message
    ):
        return "S3 refuses access. Check the keys, and what the bucket allows them."
    if "NoSuchBucket" in message:
        return "the bucket does not exist. Check its name, its region and the server's url."
    return None


@contextmanager
def _faults() -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        if reason := refusal(error):
            raise SourceDownError(reason) from None
        raise FaultError(f"S3 gave no whole reply ({first_line(error)})") from None


def fetch_bucket(visit: Visit, address: str) -> list[str]:
    store, pattern = open_bucket(address, visit.spec, visit.study.sources, visit.secrets)

    def read(file: RemoteFile) -> bytes:
        with _faults():
            download = store.get(file.path)
            if _described(download.meta).version != file.version:
                raise FaultError(f"{file.path} changed while it was being fetched")
            buffer = io.BytesIO()
            with visit.bytes_bar(file.size) as advance:
                for part in download.stream(min_chunk_size=_READ_BYTES):
                    advance(buffer.write(part))
            return buffer.getvalue()

    def attempt() -> list[str]:
        with _faults():
            files = matching(pattern, map(_described, _listed(store, pattern)))
        return mirror(visit, pattern, files, read)

    return visit.retrying(attempt)


def _listed(store: S3Store, pattern: str) -> list[Any]:
    """A key that is named in full needs no right to list the bucket."""
    if pattern and not pattern.endswith("/") and not any(mark in pattern for mark in "*?"):
        with suppress(FileNotFoundError, PermissionDeniedError):
            return [store.head(pattern)]
    return [meta for batch in store.list(fixed_part(pattern) or None) for meta in batch]


def _described(meta: Any) -> RemoteFile:
    modified = meta["last_modified"].timestamp()
    return RemoteFile(meta["path"], meta["size"], modified, (meta["e_tag"] or "").strip('"'))
