"""Prefect's Secret and notification blocks. Prefect loads only when one is used."""

import warnings
from functools import cache
from typing import Any
from urllib.parse import unquote, urlsplit

from ..errors import FirmcapError, UsageError
from ..sources.secrets import Secrets
from ..startup import switch_off_telemetry
from ..steps.runners import Blocks
from ..study.inputs import listed
from ..study.publishing import Notify
from .server import prefect_server


class PrefectBlocks(Blocks):
    def __init__(self) -> None:
        self._secrets: dict[str, str] = {}

    def secret(self, name: str) -> str:
        if name not in self._secrets:
            self._secrets[name] = str(_saved(f"secret/{name}").get())
        return self._secrets[name]

    def send(self, channel: Notify, secrets: Secrets, subject: str, body: str) -> None:
        switch_off_telemetry()
        import httpx
        from prefect.blocks.abstract import NotificationBlock, NotificationError

        if channel.block:
            block = _saved(channel.block)
        else:
            block = (
                _webhook(channel.webhook, secrets) if channel.webhook else _mail(channel, secrets)
            )
        if not isinstance(block, NotificationBlock):
            raise UsageError(f'"{channel.block}" is not a notification block.')
        # The libraries' messages quote the address, which is a webhook's secret.
        try:
            with block.raise_on_failure():
                block.notify(body, subject)  # type: ignore[unused-coroutine]
        except httpx.HTTPStatusError as error:
            raise FirmcapError(f"the server answered {error.response.status_code}.") from None
        except (httpx.HTTPError, NotificationError):
            raise FirmcapError("the server did not take it. Check its address and login.") from None


def _saved(slug: str) -> Any:
    with prefect_server(lambda: None):
        import prefect.blocks.notifications
        import prefect.blocks.system  # noqa: F401
        from prefect.blocks.core import Block

        try:
            return Block.load(slug)
        except ValueError:
            raise UsageError(
                f'The Prefect server has no block "{slug}". Create it in Prefect\'s UI.'
            ) from None


def _webhook(setting: str, secrets: Secrets) -> Any:
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    return CustomWebhookNotificationBlock(
        name="firmcap",
        url=secrets.credential(secrets.address(setting)),
        # Slack, Mattermost and their like show `text`.
        json_data={"subject": "{{subject}}", "body": "{{body}}", "text": "{{subject}}\n{{body}}"},
    )


def _mail(channel: Notify, secrets: Secrets) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from apprise.plugins.email import NotifyEmail

    server = urlsplit(secrets.address(channel.smtp or ""))
    recipients = [secrets.text(address) for address in listed(channel.email)]
    # A password never travels in the clear.
    mode = "ssl" if server.scheme == "smtps" else "starttls" if server.username else "insecure"
    mail = NotifyEmail(  # type: ignore[no-untyped-call]
        host=server.hostname,
        smtp_host=server.hostname,
        port=server.port,
        user=server.username and unquote(server.username),
        password=server.password and unquote(server.password),
        from_addr=secrets.text(channel.sender) if channel.sender else recipients[0],
        targets=recipients,
        secure=mode != "insecure",
        secure_mode=mode,
        format="text",
    )
    block = _mail_block()()
    block._apprise_client.add(mail)
    return block


@cache
def _mail_block() -> Any:
    from apprise import Apprise
    from prefect.blocks.notifications import AbstractAppriseNotificationBlock

    class FirmcapMail(AbstractAppriseNotificationBlock):
        """Prefect has no block for plain SMTP, but the base of its blocks can send that way."""

        def block_initialization(self) -> None:
            self._apprise_client = Apprise()

    return FirmcapMail
