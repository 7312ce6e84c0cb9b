"""Settings that name a secret or hold one, and how they are shown."""

import re
from typing import Annotated

from pydantic import PlainSerializer

# `${NAME}` is an environment variable, and `${prefect:name}` a Prefect Secret block.
REFERENCE = re.compile(r"\$\{(prefect:[a-z0-9-]+|[A-Za-z_]\w*)\}")
HIDDEN = "***"

# A password that is typed in may hold an @ or a /. Digits before a / are a port.
_PASSWORD = re.compile(r"(?<=://)((?:\$\{[^}]*\}|(?!\$\{)[^:/])*:)([^/]*|(?!\d+/)[^@]*)(?=@)")
_SECRET_PARAMETER = re.compile(
    r"(?i)([?&;](?:[\w.-]*(?:(?:api|access|app|auth|subscription)[_-]?key|token|signature|secret"
    r"|passw|credential)[\w.-]*|key|sig|pass|pwd|auth|code|odbc_connect)=)([^&#]*)"
)
_SCHEME_WORD = re.compile(r"(?i)^(bearer|basic|token) ")


def hidden(value: str) -> str:
    """A secret setting as it may be stored: its reference, and never a value that was typed in."""
    return value if REFERENCE.fullmatch(_SCHEME_WORD.sub("", value)) else HIDDEN


def shown(address: str) -> str:
    """An address as it may be stored."""
    for pattern in (_PASSWORD, _SECRET_PARAMETER) if "://" in address else ():
        address = pattern.sub(lambda found: found[1] + hidden(found[2]), address)
    return address


def without_password(address: str) -> str:
    return _PASSWORD.sub(r"\1", address)


def secrets_in(address: str) -> list[str]:
    """Its password, and the values of its parameters that are named as secrets are."""
    return [match[2] for kind in (_PASSWORD, _SECRET_PARAMETER) for match in kind.finditer(address)]


# A manifest holds the settings as JSON, so that is where they are hidden.
Secret = Annotated[str, PlainSerializer(hidden, when_used="json")]
Address = Annotated[str, PlainSerializer(shown, when_used="json")]
