"""Through Prefect's blocks, to a web server and a mail server on 127.0.0.1."""

import email
import email.policy
import json
import os
import time

import pytest

from firmcap.pipelines import DataRefusedError, UsageError
from support import MARCH, monthly_study, rerun, send
from support.servers import Answer, free_port, holders
from support.services import TOKEN

pytestmark = pytest.mark.xdist_group("servers")
TARGET = '[[targets]]\nindicator = "fof"\nmaximum = 0.01\n'


@pytest.fixture
def hook(serve, monkeypatch):
    web = serve(lambda _: Answer("ok"))
    monkeypatch.setenv("HOOK", f"{web.url}/{TOKEN}")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")

    def received():
        messages = [json.loads(request.body) for request in web.requests]
        web.requests.clear()
        return messages

    web.received = received
    return web


def test_each_piece_of_news_is_sent_once(tmp_path, hook):
    more = TARGET + '[[notify]]\nwebhook = "${HOOK}"\n'
    rerun(monthly_study(tmp_path, more=more, stale_after_days=2))
    assert hook.received() == []

    send(tmp_path, "2024-03.csv", MARCH.replace("03-02", "03-11"))
    hook.faults = [Answer(status=500)]
    (warning,) = rerun(tmp_path).warnings
    assert warning == "notify 1 was not sent: the server answered 500. The next run tries again."
    hook.received()
    for file in (tmp_path / "logs").iterdir():
        os.utime(file, (time.time() - 5 * 86_400,) * 2)
    assert not rerun(tmp_path).is_new
    (message,) = hook.received()
    assert (
        message["subject"] == "firmcap, Study: stale source, newly missed target, large restatement"
    )
    # 24 and then 240 hours, of the year's 8,784 and of March's 744.
    assert "G1, total: fof is 0.02732, over its maximum of 0.01." in message["body"]
    assert "G1, 2024-03: fof went from 3.23% to 32.26%." in message["body"]
    assert "logs/*.csv has stopped arriving" in message["body"]
    rerun(tmp_path)
    assert (hook.received(), holders(TOKEN, tmp_path)) == ([], [])


def test_a_window_that_rolls_on_is_no_restatement(tmp_path, hook):
    more = '[[notify]]\nwebhook = "${HOOK}"\nrestated_by = 0.001\n'
    rerun(monthly_study(tmp_path, "start = 2024-03-01\nend = 2024-05-15", more))
    assert rerun(monthly_study(tmp_path, "start = 2024-04-01\nend = 2024-07-01", more)).is_new
    assert hook.received() == []


def test_a_failure_is_sent_by_mail_and_by_webhook_even_of_a_wrong_study(tmp_path, hook):
    from aiosmtpd.controller import Controller

    class Mailbox(list):
        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            self.append(envelope)
            return "250 OK"

    mailbox = Mailbox()
    server = Controller(mailbox, hostname="127.0.0.1", port=free_port(), server_hostname="test")
    more = (
        '[[notify]]\nwebhook = "${HOOK}"\n[[notify]]\nemail = ["a@example.org", "b@example.org"]\n'
        f'smtp = "smtp://127.0.0.1:{server.port}"\non = ["failure"]\n'
    )
    server.start()
    try:
        monthly_study(tmp_path, more=more)
        send(tmp_path, "2024-06.csv", "G1,U1,then,now,\n" * 3)
        for _ in "ab":
            with pytest.raises(DataRefusedError):
                rerun(tmp_path)
        with pytest.raises(UsageError):
            rerun(monthly_study(tmp_path, more=more + "[adequasy]"))
    finally:
        server.stop()
    data, study = hook.received()
    assert ("3 of 3 rows" in data["body"], '"adequasy"' in study["body"]) == (True, True)
    assert sorted(to for envelope in mailbox for to in envelope.rcpt_tos) == (
        ["a@example.org"] * 2 + ["b@example.org"] * 2
    )
    mail = email.message_from_bytes(mailbox[0].content, policy=email.policy.default)
    assert mail["Subject"] == "firmcap, Study: the run failed"
    assert "3 of 3 rows were set aside" in mail.get_content()
