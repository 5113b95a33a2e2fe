"""Old Pythons, mail servers, spreadsheets and terminals."""

import os
import re
import subprocess
from email import message_from_bytes, policy
from pathlib import Path

import pytest
from aiosmtpd.controller import Controller

from support.servers import free_port

from bucketlib import Response
from bucketlib.errors import PeerFailed
from bucketlib.peers import mail

VERSIONS = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")) / "versions"


@pytest.mark.parametrize("version", ["2.7", "3.6", "3.8"])
def test_an_old_python_says_which_is_needed_and_where_to_name_it(local, tmp_path, version):
    python = next(VERSIONS.glob(f"{version}.*/bin/python"), None)
    if python is None:
        pytest.skip(f"Python {version} is not installed by pyenv")
    (tmp_path / "one.cgi").write_bytes(local.send("pack", format="cgi").body)
    for script in (local.script, local.root / "restricted/index.cgi", tmp_path / "one.cgi"):
        done = subprocess.run(
            [python, script], env={"GATEWAY_INTERFACE": "CGI/1.1"}, capture_output=True, check=False
        )
        assert (
            done.stdout.startswith(b"Status: 503")
            and b"3.9" in done.stdout
            and b"first line" in done.stdout
        )


@pytest.fixture
def strict_server():
    """An SMTP server with no 8BITMIME, which refuses nobody@."""

    class Handler:
        async def handle_EHLO(self, server, session, envelope, hostname, responses):
            session.host_name = hostname
            return [line for line in responses if "8BITMIME" not in line and "UTF8" not in line]

        async def handle_RCPT(self, server, session, envelope, address, options):
            envelope.rcpt_tos.append(address)
            return "550 no" if address.startswith("nobody@") else "250 OK"

        async def handle_DATA(self, server, session, envelope):
            self.envelope = envelope
            return "250 OK"

    handler, port = Handler(), free_port()
    handler.url = f"smtp://127.0.0.1:{port}?from=library+digest@example.org"
    controller = Controller(handler, hostname="127.0.0.1", port=port, server_hostname="localhost")
    controller.start()
    yield handler
    controller.stop()


@pytest.mark.parametrize(
    "subject",
    ["Über die Wirbelstraße " * 9, "超音速流れの境界層" * 12, "plain " * 40, "=?utf-8?q?x?= stays"],
)
def test_mail_keeps_to_rfc_5322_2047_and_6152(strict_server, subject):
    link = "<https://example.org/?method=unsubscribe&token=" + "a" * 120 + ">"
    text = "Größe\n" + "x" * 1200 + "\n"
    mail.send(
        strict_server.url,
        ["a@example.org"],
        subject,
        text,
        "<p>ü</p>",
        [("List-Unsubscribe", link)],
    )
    envelope = strict_server.envelope
    raw, message = envelope.content, message_from_bytes(envelope.content, policy=policy.default)
    assert envelope.mail_from == message["From"] == "library+digest@example.org"
    assert raw.isascii() and max(map(len, raw.split(b"\r\n"))) <= 998 and link.encode() in raw
    assert b"\n" not in raw.replace(b"\r\n", b"")
    assert all(len(word) <= 75 for word in re.findall(rb"=\?\S+\?=", raw))
    assert message["Subject"] == subject.strip()
    assert message.get_body(("plain",)).get_content().replace("\r\n", "\n") == text


def test_a_recipient_that_the_server_refuses_is_an_error(strict_server):
    with pytest.raises(PeerFailed, match="nobody@"):
        mail.send(strict_server.url, ["a@example.org", "nobody@example.org"], "s", "t")


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("=1+1", "'=1+1"),
        ('"=HYPERLINK(1)', "'\"=HYPERLINK(1)"),
        (" =A1", "' =A1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("-2+3+cmd|' /C calc'!A0", "'-2+3+cmd|' /C calc'!A0"),
        ("a\x1b[2Jb\x9b\x07", "a\\x1b[2Jb\\x9b\\x07"),
        *[
            (same, str(same))
            for same in (-5, "+1.5e+10", "-draft.txt", "@lab//2026-001", "a=b", "é")
        ],
    ],
)
def test_a_field_stays_text_and_ids_and_numbers_stay_as_they_are(value, shown):
    assert b"".join(Response.rows(["a"], [[value]]).body).decode() == shown + "\n"
    assert b"".join(Response.lines([value]).body).decode() == shown + "\n"


def test_json_has_the_exact_title(local):
    local.add("p.pkg/a.txt", "words", title="=1+1")
    assert local.get("list_elements").rows[0][-1] == "'=1+1"
    assert local.get("list_elements", output="json").json()[0]["title"] == "=1+1"
