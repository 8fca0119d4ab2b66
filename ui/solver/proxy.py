"""Hands QGIS's proxy settings on to pip. Standard library only."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from urllib.parse import quote


def proxy_variables(settings: Mapping[str, object]) -> dict[str, str]:
    """The environment variables that stand for the ``proxy`` group of QGIS's settings."""
    proxy = _in_one_spelling(settings)
    is_enabled = proxy["proxyenabled"].lower() in ("true", "1")
    if not is_enabled or not proxy["proxyhost"] or proxy["proxytype"] == "DefaultProxy":
        return {}  # pip finds the system's proxy by itself.

    _scheme, _, address = proxy["proxyhost"].rpartition("://")
    if proxy["proxyport"]:
        address += ":" + proxy["proxyport"]
    if proxy["proxyuser"]:
        user = quote(proxy["proxyuser"], safe="")
        password = quote(proxy["proxypassword"], safe="")
        address = f"{user}:{password}@{address}"

    scheme = "socks5" if proxy["proxytype"] == "Socks5Proxy" else "http"
    url = f"{scheme}://{address}"
    return {"HTTP_PROXY": url, "HTTPS_PROXY": url}


def _in_one_spelling(settings: Mapping[str, object]) -> defaultdict[str, str]:
    """The settings as texts under keys like proxyhost. One that is not set is empty.

    QGIS 3 spells that key proxyHost, and QGIS 4 proxy-host. Where both are set, the newer wins.
    """
    older_keys = [key for key in settings if "-" not in key]
    newer_keys = [key for key in settings if "-" in key]

    texts: defaultdict[str, str] = defaultdict(str)
    for key in older_keys + newer_keys:
        texts[key.replace("-", "").lower()] = str(settings[key] or "")
    return texts
