"""The study file's sections on what a release is held against, and what is made from it."""

from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from ...transforms.indices.formulas import INDICES
from .base import Section, nearest
from .secrets import REFERENCE, Address, Secret
from .sources import scheme_of

ExportFormat = Literal["pras", "antares", "pypsa", "csv", "availability"]
Occasion = Literal["failure", "stale_source", "missed_target", "restatement"]


class Target(Section):
    indicator: str = Field(description="An indicator of `unit_indices` or `system_indices`")
    minimum: float | None = Field(None, description="A floor; a share is written 0.85")
    maximum: float | None = Field(None, description="A ceiling")
    level: Literal["unit", "fleet", "system"] | None = Field(
        None,
        description="Whose figure is judged; by default each unit's, or the system's for its "
        "indices",
    )
    period: Literal["total", "year", "quarter", "month"] = Field(
        "total", description="The whole window, or each such period"
    )
    technology: str | None = Field(None, description="Only this technology")
    units: list[str] = Field([], description="Only these units")
    area: str | None = Field(None, description="For an index of the system: that of this area")

    @property
    def applies_to(self) -> str:
        of_system = self.indicator.startswith(("lol", "loss", "p95", "cvar", "any_", "normalised"))
        return self.level or ("system" if of_system or "eens" in self.indicator else "unit")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        limits = [limit for limit in (self.minimum, self.maximum) if limit is not None]
        if not limits or limits != sorted(limits):
            raise ValueError("Give a minimum, a maximum, or both in that order.")
        index = INDICES.get(self.indicator)
        if index is None and self.applies_to != "system":
            raise ValueError(
                f'There is no index "{self.indicator}". {nearest(self.indicator, list(INDICES))}'
            )
        if index and not index.name.endswith("_h") and max(limits) > 1:
            raise ValueError(f"{self.indicator} is a fraction. Write 85% as 0.85.")
        if (self.units and self.applies_to != "unit") or (
            self.technology if self.applies_to == "system" else self.area
        ):
            raise ValueError(f"A {self.applies_to} target cannot be narrowed so. Remove the key.")
        return self


class Export(Section):
    to: ExportFormat = Field(description="The format")
    dest: str = Field(description="A folder, or a `.pras` file; relative to the study file")
    sample: int | None = Field(
        None,
        ge=0,
        description="PyPSA: the seed of one drawn history, in place of the mean. Availability: the"
        " first seed",
    )
    samples: int | None = Field(None, ge=1, description="Availability: how many; by default 10")
    scenario: str | None = Field(None, description="A scenario, in place of the base study")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.sample is not None and self.to not in ("pypsa", "availability"):
            raise ValueError("sample is for pypsa alone, or availability. Remove it.")
        if self.samples and self.to != "availability":
            raise ValueError("samples is for availability alone. Remove it.")
        if self.scenario and self.to == "csv":
            raise ValueError("csv holds the tables of every scenario. Remove scenario.")
        return self


class Publish(Section):
    to: Address = Field(description="An `s3://` address, or a folder relative to the study file")
    url: Address | None = Field(None, description="S3: the server; by default `AWS_ENDPOINT_URL`")
    region: str | None = Field(None, description="S3: by default `AWS_REGION`")
    access_key_id: Secret | None = Field(None, description="S3: by default `AWS_ACCESS_KEY_ID`")
    secret_access_key: Secret | None = Field(
        None, description="S3: by default `AWS_SECRET_ACCESS_KEY`"
    )

    @model_validator(mode="after")
    def _known_scheme(self) -> Self:
        if not self.to or scheme_of(self.to) not in ("", "s3"):
            raise ValueError("to must be a folder, or an address such as s3://bucket/folder.")
        return self


class Notify(Section):
    on: list[Occasion] = Field(
        list(get_args(Occasion)), description="The occasions on which a message is sent"
    )
    webhook: Secret | None = Field(None, description="An address to post JSON to")
    email: str | list[str] | None = Field(
        None, description="In place of `webhook`: the addresses to mail"
    )
    smtp: Address | None = Field(
        None, description="The mail server, such as `smtp://user:${PASSWORD}@host:587`"
    )
    sender: str | None = Field(None, description="The mail's From; by default its first recipient")
    block: str | None = Field(
        None,
        pattern=r"^[a-z0-9-]+/[a-z0-9-]+$",
        description="In place of `webhook` and `email`: a saved notification block, such as "
        "`slack-webhook/planning`",
    )
    restated_by: float = Field(
        0.05, gt=0, le=1, description="A restatement is large if a rate moves by this much"
    )
    lole_restated_by: float = Field(
        0.2,
        gt=0,
        description="A restatement is also large if the LOLE moves by this share of itself",
    )

    @model_validator(mode="after")
    def _one_channel(self) -> Self:
        if sum(map(bool, (self.webhook, self.email, self.block))) != 1:
            raise ValueError("Give one of webhook, email and block. Each needs its own section.")
        if bool(self.email) != bool(self.smtp):
            raise ValueError("email and smtp go together. Give both.")
        for key, schemes in (("webhook", ("https", "http")), ("smtp", ("smtp", "smtps"))):
            address = getattr(self, key)
            if address and scheme_of(address) not in schemes and not REFERENCE.match(address):
                raise ValueError(f"{key} must begin with {schemes[0]}:// or {schemes[1]}://.")
        return self
