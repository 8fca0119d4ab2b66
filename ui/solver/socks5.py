"""Takes pip's connections through a SOCKS5 proxy (RFC 1928, with the login of RFC 1929).

pip can only do so itself with PySocks, which it would first have to fetch through that proxy.
Standard library only, and no relative imports: ``run_pip.py`` imports it from its folder.
"""

from __future__ import annotations

import os
import socket
from importlib import import_module
from urllib.parse import SplitResult, unquote, urlsplit
from urllib.request import (  # type: ignore[attr-defined]
    getproxies_environment,
    proxy_bypass_environment,
)

_SCHEMES = ("socks5", "socks5h")
_USUAL_PORT = 1080

# The protocol's codes.
_VERSION = 5
_NO_LOGIN = 0
_PASSWORD_LOGIN = 2
_LOGIN_VERSION = 1
_CONNECT = 1
_RESERVED = 0
_SUCCESS = 0
_IPV4 = 1
_HOST_NAME = 3
_IPV6 = 4

_ADDRESS_BYTES = {_IPV4: 4, _IPV6: 16}
_PORT_BYTES = 2


def take_over_from_pip() -> None:
    """If the environment names a SOCKS5 proxy, hide it from pip, and connect through it for pip."""
    proxies = getproxies_environment()
    proxy = urlsplit(proxies.get("https") or proxies.get("all") or "")
    if proxy.scheme not in _SCHEMES:
        return

    for name in list(os.environ):
        if name.lower().endswith("_proxy"):
            del os.environ[name]
    os.environ["NO_PROXY"] = "*"  # Or else pip would turn to the system's proxy.

    # All of pip's connections are made by this one function of its copy of urllib3.
    connections = vars(import_module("pip._vendor.urllib3.util.connection"))
    connect_directly = connections["create_connection"]

    def connect(server: tuple[str, int], *arguments: object, **options: object) -> socket.socket:
        host, port = server
        if proxy_bypass_environment(host, proxies):
            return connect_directly(server, *arguments, **options)

        proxy_address = (proxy.hostname, proxy.port or _USUAL_PORT)
        try:
            connection = connect_directly(proxy_address, *arguments, **options)
            _log_in(connection, proxy)
            _ask_for_server(connection, host, port)
        except OSError as error:
            raise OSError(f"SOCKS5 proxy: {error}") from error
        return connection

    connections["create_connection"] = connect


def _log_in(connection: socket.socket, proxy: SplitResult) -> None:
    methods = [_NO_LOGIN, _PASSWORD_LOGIN] if proxy.username else [_NO_LOGIN]
    connection.sendall(bytes([_VERSION]) + _with_length(bytes(methods)))
    version, method = _receive(connection, 2)
    if version != _VERSION:
        raise OSError("it is another kind of server")
    if method not in methods:
        raise OSError("it asks for a login")
    if method == _NO_LOGIN:
        return

    user = unquote(proxy.username or "").encode()
    password = unquote(proxy.password or "").encode()
    connection.sendall(bytes([_LOGIN_VERSION]) + _with_length(user) + _with_length(password))
    _, status = _receive(connection, 2)
    if status != _SUCCESS:
        raise OSError("it refused the user name or the password")


def _ask_for_server(connection: socket.socket, host: str, port: int) -> None:
    """The proxy looks the name up: the computers behind one often cannot."""
    request = bytes([_VERSION, _CONNECT, _RESERVED, _HOST_NAME])
    address = _with_length(host.encode("idna")) + port.to_bytes(_PORT_BYTES, "big")
    connection.sendall(request + address)

    _, status, _, address_kind = _receive(connection, 4)
    if status != _SUCCESS:
        raise OSError(f"it did not connect to {host} (reply {status})")

    # The reply ends in the proxy's own address, which must not be taken for the server's answer.
    if address_kind in _ADDRESS_BYTES:
        length = _ADDRESS_BYTES[address_kind]
    else:
        (length,) = _receive(connection, 1)
    _receive(connection, length + _PORT_BYTES)


def _with_length(field: bytes) -> bytes:
    return bytes([len(field)]) + field


def _receive(connection: socket.socket, count: int) -> bytes:
    """Exactly ``count`` bytes."""
    received = b""
    while len(received) < count:
        part = connection.recv(count - len(received))
        if not part:
            raise OSError("it closed the connection")
        received += part
    return received
