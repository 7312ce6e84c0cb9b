"""Where an input comes from, and how sources are asked."""

import re
from typing import Literal, Self

from pydantic import Field, model_validator

from .base import Section
from .entsoe_areas import area_of
from .secrets import REFERENCE, Address, Secret, shown

_SCHEME = re.compile(r"([A-Za-z][\w+]+)://")
_BUCKET_KEYS = ("url", "region", "access_key_id", "secret_access_key")
_WEB_KEYS = ("token", "headers")
_SFTP_KEYS = ("password", "private_key", "host_key", "known_hosts")
# For each way in: the keys that it needs, and those that it also takes.
_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "a local path": ((), ()),
    "a path in a variable": ((), (*_BUCKET_KEYS, *_WEB_KEYS, *_SFTP_KEYS)),
    "s3": ((), _BUCKET_KEYS),
    "http": ((), _WEB_KEYS),
    "https": ((), _WEB_KEYS),
    "sftp": ((), _SFTP_KEYS),
    "a database": (("query",), ()),
    "entsoe": (("area", "token"), ("url", "recheck_days")),
    "elexon": ((), ("url", "recheck_days", "announced_days", "area")),
    "open_meteo": (("latitude", "longitude"), ("url", "token", "recheck_days", "variable")),
    "usgs": (("site",), ("url", "token", "recheck_days")),
}
_KINDS = {
    "entsoe": ("events", "load", "output", "units"),
    "elexon": ("events",),
    "open_meteo": ("temperature", "wind"),
    "usgs": ("inflow",),
}


def scheme_of(address: str) -> str:
    """Empty for a local path."""
    found = _SCHEME.match(address)
    return found[1].lower() if found else ""


class Sources(Section):
    retries: int = Field(4, ge=0, le=20, description="Of each request that meets a passing fault")
    retry_wait_s: float = Field(
        0.5, ge=0, description="Before the first retry; it doubles with each"
    )
    longest_wait_s: float = Field(
        900, ge=0, description="A server that asks for a longer wait counts as down"
    )
    timeout_s: float = Field(300, gt=0, description="How long a server may stay silent")


class Origin(Section):
    """The keys of an input that say where its files are."""

    kind: str = Field(description="What the files hold")
    path: Address = Field(
        "",
        description="A file, glob, folder, .zip or .gz, relative to the study file; or an "
        "`s3://`, `sftp://`, `https://` or `http://` address",
    )
    database: Address | None = Field(None, description="In place of `path`: a SQLAlchemy address")
    query: str | None = Field(None, description="The database's `select`")
    service: Literal["entsoe", "elexon", "open_meteo", "usgs"] | None = Field(
        None, description="In place of `path`: a publisher's web service"
    )
    area: str | None = Field(None, description="ENTSO-E: a country's code, or an EIC")
    latitude: float | None = Field(None, ge=-90, le=90, description="Open-Meteo: degrees north")
    longitude: float | None = Field(None, ge=-180, le=180, description="Open-Meteo: degrees east")
    variable: str | None = Field(
        None,
        pattern=r"^(temperature_2m|wind_speed_\d+m)(_mean)?$",
        description="Open-Meteo: by default `temperature_2m` or `wind_speed_100m`, by the hour; "
        "with `_mean`, by the day",
    )
    site: str | None = Field(None, description='USGS: the gauge, such as `"05427718"`')
    url: Address | None = Field(None, description="Replaces the address of the service, or of S3")
    token: Secret | None = Field(None, description="A service's key, or HTTP's bearer token")
    headers: dict[str, Secret] = Field({}, description="HTTP: more headers to send")
    password: Secret | None = Field(None, description="SFTP: the user's, or that of `private_key`")
    private_key: str | None = Field(None, description="SFTP: a key file to log in with")
    host_key: str | None = Field(
        None, description="SFTP: the server's public key, or its `SHA256:` fingerprint"
    )
    known_hosts: str | None = Field(
        None, description="SFTP: a file of host keys; by default `~/.ssh/known_hosts`"
    )
    access_key_id: Secret | None = Field(None, description="S3: by default `AWS_ACCESS_KEY_ID`")
    secret_access_key: Secret | None = Field(
        None, description="S3: by default `AWS_SECRET_ACCESS_KEY`"
    )
    region: str | None = Field(
        None,
        description="Of a `.pras` file: one region; by default each is an area. "
        "Of any other file in S3: the bucket's region",
    )
    recheck_days: float | None = Field(
        None, ge=0, description="Services: how long a series' values may still be revised"
    )
    announced_days: int | None = Field(
        None, ge=0, description="Elexon: days before the start to read messages from; default 1095"
    )
    when_down: Literal["stop", "use_archive"] | None = Field(
        None, description="What a run does if the source stays down; by default it stops"
    )

    @property
    def is_local(self) -> bool:
        return self._way_in == "a local path"

    @property
    def origin(self) -> str:
        """What messages call it. It holds no secret."""
        if self.service:
            place = self.area or self.site or ""
            if self.latitude is not None:
                place = f"{self.latitude:g},{self.longitude:g}"
            return "/".join(filter(None, (self.service, place, self.kind)))
        return shown(self.database or self.path)

    @property
    def _way_in(self) -> str:
        if self.service or self.database:
            return self.service or "a database"
        is_variable = REFERENCE.search(self.path)
        return scheme_of(self.path) or ("a path in a variable" if is_variable else "a local path")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in ("path", "database", "service") if getattr(self, key)]
        if not given:
            raise ValueError('"path" is missing. Add it, or give a database or a service.')
        if len(given) > 1:
            raise ValueError(f"It has {' and '.join(given)}. Give each an input of its own.")
        if self._way_in not in _KEYS:
            raise ValueError(
                f"A path cannot begin with {self._way_in}://. Use s3, sftp, https or http; or, "
                "for a database, the keys database and query."
            )
        needed, taken = _KEYS[self._way_in]
        for key in needed:
            if getattr(self, key) in (None, ""):
                raise ValueError(f'"{key}" is missing, and {self._way_in} needs it. Add it.')
        allowed = {*given, *needed, *taken, "kind", "region", *["when_down"] * (not self.is_local)}
        for key in Origin.model_fields:
            if key not in allowed and getattr(self, key) not in (None, "", {}):
                raise ValueError(f'"{key}" is not a setting of {self._way_in}. Remove it.')
        if self.service and self.kind not in _KINDS[self.service]:
            kinds = ", ".join(_KINDS[self.service])
            raise ValueError(f"{self.service} has no {self.kind}. Its kinds are: {kinds}.")
        if self.service == "entsoe" and self.area and not REFERENCE.search(self.area):
            area_of(self.area)
        return self


# None of these changes how a file is read.
ORIGIN_KEYS = frozenset(Origin.model_fields) - {"kind", "region"}
