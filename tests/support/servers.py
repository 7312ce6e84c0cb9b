"""Real servers on 127.0.0.1, as fixtures. Each library loads only for the tests that need it."""

import asyncio
import logging
import os
import shutil
import socket
import ssl
import subprocess
import tempfile
import threading
import warnings
import zipfile
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qsl, quote, urlsplit
from uuid import uuid4

import pyarrow.parquet as pq
import pytest

# A dummy, with the characters that break an address.
PASSWORD = "s3cr3t/p@ss:w#rd?+0123"
QUICK = "[sources]\nretries = 2\nretry_wait_s = 0\ntimeout_s = 20\n"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def holders(secret, *places):
    """The files and texts that hold any spelling of `secret`, packed or not."""

    def contents(file):
        yield file.read_bytes()
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                yield from map(archive.read, archive.namelist())
        elif file.read_bytes()[:4] == b"PAR1":
            yield str(pq.read_table(file).to_pydict()).encode()

    spellings = [text.encode() for text in (secret, quote(secret, safe=""), quote(secret))]
    texts = [text for text in places if isinstance(text, str)]
    texts = [text for text in texts if any(spelling in text.encode() for spelling in spellings)]
    files = (f for place in places if isinstance(place, Path) for f in place.rglob("*"))
    return texts + [
        file
        for file in files
        if file.is_file()
        and any(
            spelling in data for data in (bytes(file), *contents(file)) for spelling in spellings
        )
    ]


@dataclass
class Answer:
    body: bytes | str = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    # `stated` stops short of the stated length; `unstated` states none, and stops short.
    cut: str = ""


class WebServer(ThreadingHTTPServer):
    """`faults` meet the next requests in turn: an answer, a change to the true one, or None."""

    def __init__(self, answer):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answer, self.requests, self.faults = answer, [], []
        self.url = f"http://127.0.0.1:{self.server_port}"

    def handle_error(self, request, client_address):
        """Clients get killed in these tests."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts, server = urlsplit(self.path), self.server
        request = SimpleNamespace(
            path=parts.path,
            query=dict(parse_qsl(parts.query)),
            headers=self.headers,
            body=self.rfile.read(int(self.headers.get("Content-Length", 0))),
        )
        server.requests.append(request)
        fault = server.faults.pop(0) if server.faults else None
        if callable(fault):
            answer = fault(server.answer(request))
        else:
            answer = fault or server.answer(request)
        body = answer.body.encode() if isinstance(answer.body, str) else answer.body
        self.send_response(answer.status)
        length = {} if answer.cut == "unstated" else {"Content-Length": len(body)}
        for name, value in (answer.headers | length).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if answer.cut else body)

    do_POST = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


def _self_signed(file):
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name, pem = x509.Name.from_rfc4514_string("CN=test"), serialization.Encoding.PEM
    host = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    days = (now - timedelta(1), now + timedelta(1))
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *days)
    signed = builder.add_extension(host, critical=False).sign(key, hashes.SHA256())
    plain = (serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    file.write_bytes(signed.public_bytes(pem) + key.private_bytes(pem, *plain))
    return file


@pytest.fixture
def serve():
    servers = []

    def start(answer, certificate=None):
        """With a `certificate`, it speaks https, and writes its own to that file."""
        servers.append(server := WebServer(answer))
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(_self_signed(certificate))
            server.socket = context.wrap_socket(server.socket, server_side=True)
            server.url = server.url.replace("http", "https")
        threading.Thread(target=servers[-1].serve_forever, args=[0.01], daemon=True).start()
        return servers[-1]

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="session")
def s3():
    """moto. `meddle`, if set, gets each request and a way to the true answer."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import boto3
        from botocore.config import Config
        from moto.moto_server.werkzeug_app import create_backend_app
        from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.CRITICAL)
    moto, lock = create_backend_app("s3"), threading.Lock()

    def app(environ, start):
        state.requests.append((environ["REQUEST_METHOD"], environ["PATH_INFO"]))
        # S3 settles a conditional write in one step, and moto does not promise to.
        with lock:
            return state.meddle(moto, environ, start) if state.meddle else moto(environ, start)

    server = make_server("127.0.0.1", 0, app, threaded=True)
    server.handle_error = lambda *_: None
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}"
    client = boto3.client(
        "s3",
        endpoint_url=url,
        region_name="us-east-1",
        aws_access_key_id="dummy-key-id",
        aws_secret_access_key="dummy",
        config=Config(proxies={}, defaults_mode="legacy"),
    )
    state = SimpleNamespace(url=url, client=client, requests=[], meddle=None)
    yield state
    client.close()
    server.shutdown()
    server.server_close()


@pytest.fixture
def bucket(s3, monkeypatch):
    """A new bucket's name, with the server and dummy keys in the environment."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_ENDPOINT_URL": s3.url,
        "AWS_REGION": "us-east-1",
        "AWS_ACCESS_KEY_ID": "dummy-key-id",
        "AWS_SECRET_ACCESS_KEY": PASSWORD,
        "NO_PROXY": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    s3.meddle, name = None, f"b{uuid4().hex[:10]}"
    s3.client.create_bucket(Bucket=name)
    return name


@pytest.fixture
def sftp(tmp_path, monkeypatch):
    """A server of `root`, for the user plant. It notes each password and each file opened."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import asyncssh

    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    host_key, user_key = (asyncssh.generate_private_key("ssh-ed25519") for _ in "ab")
    state = SimpleNamespace(root=tmp_path / "server", logins=[], opened=[], user_key=user_key)
    state.root.mkdir()

    connections = []

    class Door(asyncssh.SSHServer):
        def connection_made(self, connection):
            connections.append(connection)

        def password_auth_supported(self):
            return True

        def public_key_auth_supported(self):
            return True

        def validate_password(self, username, password):
            state.logins.append(password)
            return (username, password) == ("plant", PASSWORD)

        def validate_public_key(self, username, key):
            return key.public_data == user_key.public_data

    class Files(asyncssh.SFTPServer):
        def open(self, path, flags, attributes):
            state.opened.append(path.decode())
            return super().open(path, flags, attributes)

    async def start():
        return await asyncssh.listen(
            "127.0.0.1",
            0,
            server_factory=Door,
            server_host_keys=[host_key],
            sftp_factory=lambda channel: Files(channel, chroot=bytes(state.root)),
            gss_host=None,
        )

    async def stop():
        server.close()
        for connection in connections:
            connection.abort()
            await connection.wait_closed()
        await asyncio.sleep(0.05)

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = asyncio.run_coroutine_threadsafe(start(), loop).result()
    state.port, state.fingerprint = server.get_port(), host_key.get_fingerprint()
    state.host_key = host_key.export_public_key().decode().strip()
    state.stop = lambda: asyncio.run_coroutine_threadsafe(stop(), loop).result()
    yield state
    state.stop()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


@pytest.fixture(scope="session")
def postgres():
    """`execute` runs SQL in a new server, and `address` has its password as ${DB_PASSWORD}."""
    import psycopg

    initdb = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=0
    )
    if not initdb:
        assert not os.environ.get("CI"), ".ci/run must install PostgreSQL"
        pytest.skip("PostgreSQL is not installed")
    programs, port = Path(initdb).resolve().parent, free_port()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(PASSWORD)
        # PostgreSQL refuses to run as root.
        user = {"user": "nobody"} if os.geteuid() == 0 else {}
        for path in (folder, folder / "password") if user else ():
            shutil.chown(path, "nobody")

        def call(program, *words):
            words = [programs / program, "-D", folder / "data", *words]
            subprocess.run(words, check=True, stdout=subprocess.DEVNULL, cwd=folder, **user)

        def execute(statement):
            login = {"user": "plant", "password": PASSWORD, "dbname": "postgres"}
            with psycopg.connect(host="127.0.0.1", port=port, **login) as connection:
                cursor = connection.execute(statement)
                return cursor.fetchall() if cursor.description else None

        call(
            "initdb", "-U", "plant", "-A", "scram-sha-256", "--pwfile=password", "-N", "-E", "UTF8"
        )
        options = f"-h 127.0.0.1 -p {port} -k {folder} -F"
        call("pg_ctl", "-w", "-l", folder / "log", "-o", options, "start")
        address = f"postgresql://plant:${{DB_PASSWORD}}@127.0.0.1:{port}/postgres"
        try:
            yield SimpleNamespace(address=address, execute=execute)
        finally:
            call("pg_ctl", "-m", "immediate", "stop")
