"""Real pip behind a SOCKS5 proxy: a stand-in on this computer, which is the package server too."""

import io
import os
import subprocess
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import ROOT
from helpers import plugin_module as module

installer = module("ui.solver.installer")
proxy_variables = module("ui.solver.proxy").proxy_variables

WHEEL = "tiny-1.0-py3-none-any.whl"
LOGIN = ("山田@office", "a:b/c")
OWN_ADDRESSES = {
    "IPv4": b"\x01\x7f\x00\x00\x01",
    "name": b"\x03\x09localhost",
    "IPv6": b"\x04" + bytes(15) + b"\x01",
}


def tiny_wheel():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as wheel:
        wheel.writestr("tiny.py", "")
        wheel.writestr(
            "tiny-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1.0"
        )
        wheel.writestr("tiny-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr("tiny-1.0.dist-info/RECORD", "")
    return content.getvalue()


class ProxyAndIndex(BaseHTTPRequestHandler):
    """Speaks SOCKS5 if it is spoken to so, and then answers in the place of the server."""

    def handle(self):
        is_socks = self.rfile.peek(1).startswith(b"\x05")
        if not is_socks or (self.admit() and self.connect()):
            super().handle()

    def field(self):
        return self.rfile.read(self.rfile.read(1)[0])

    def admit(self):
        self.rfile.read(1)
        methods = self.field()
        if self.server.login is None:
            self.wfile.write(b"\x05\x00")
            return True
        if 2 not in methods:
            self.wfile.write(b"\x05\xff")
            return False

        self.wfile.write(b"\x05\x02")
        self.rfile.read(1)
        is_known = (self.field().decode(), self.field().decode()) == self.server.login
        self.wfile.write(b"\x01\x00" if is_known else b"\x01\x01")
        return is_known

    def connect(self):
        assert self.rfile.read(4) == b"\x05\x01\x00\x03"
        self.server.asked.add((self.field().decode(), int.from_bytes(self.rfile.read(2), "big")))
        self.wfile.write(bytes([5, self.server.reply, 0]) + self.server.own_address + bytes(2))
        return self.server.reply == 0

    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        page = f'<!DOCTYPE html><a href="/{WHEEL}">{WHEEL}</a>'.encode()
        self.wfile.write(tiny_wheel() if self.path.endswith(WHEEL) else page)


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), ProxyAndIndex) as server:
        server.login = None
        server.reply = 0
        server.own_address = OWN_ADDRESSES["IPv4"]
        server.asked = set()
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield server
        server.shutdown()


def as_set_in_qgis(server, login=None):
    settings = {"proxyEnabled": True, "proxyType": "Socks5Proxy", "proxyHost": "127.0.0.1"}
    settings["proxyPort"] = server.server_port
    if login:
        settings |= dict(zip(("proxyUser", "proxyPassword"), login))
    return proxy_variables(settings)


def install(server, folder, variables):
    """The message for the user; nothing if the package was installed."""
    options = ["--retries=1", "--no-cache-dir", "--disable-pip-version-check", f"--target={folder}"]
    index = f"--index-url=http://localhost:{server.server_port}/simple"
    ended = subprocess.run(
        [sys.executable, ROOT / "ui/solver/run_pip.py", "", "install", *options, index, "tiny"],
        env={"PIP_CONFIG_FILE": os.devnull, **variables},
        capture_output=True,
        text=True,
        timeout=60,
    )
    if ended.returncode:
        return str(installer.pip_failure(ended.stdout + ended.stderr, ended.returncode))
    assert (folder / "tiny.py").exists()
    return ""


@pytest.mark.parametrize(("login", "address"), [(None, "IPv4"), (LOGIN, "name"), (None, "IPv6")])
def test_packages_come_through_the_proxy(server, tmp_path, login, address):
    server.login = login
    server.own_address = OWN_ADDRESSES[address]
    assert install(server, tmp_path, as_set_in_qgis(server, login)) == ""
    assert server.asked == {("localhost", server.server_port)}


def test_a_proxy_that_the_environment_names_serves_too_and_so_do_its_exceptions(server, tmp_path):
    variables = {"all_proxy": f"socks5h://127.0.0.1:{server.server_port}"}
    assert install(server, tmp_path / "a", variables | {"no_proxy": "localhost"}) == ""
    assert not server.asked
    assert install(server, tmp_path / "b", variables) == ""
    assert server.asked


@pytest.mark.parametrize(
    ("login", "reply", "reason"),
    [
        (None, 0, "it asks for a login"),
        (("someone", "else"), 0, "it refused the user name or the password"),
        (LOGIN, 2, "it did not connect to localhost"),
    ],
)
def test_a_refusal_is_blamed_on_the_proxy(server, tmp_path, login, reply, reason):
    server.login = LOGIN
    server.reply = reply
    message = install(server, tmp_path, as_set_in_qgis(server, login))
    assert message.startswith("The proxy could not be used") and reason in message


def test_another_kind_of_socks_is_named_and_not_tried_again():
    failure = installer.pip_failure("ERROR: OSError: Missing dependencies for SOCKS support.")
    assert "Set a SOCKS5 or HTTP proxy" in str(failure) and failure.is_final
