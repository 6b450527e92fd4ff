"""A session of requests that trusts what this computer trusts, such as an office's own root
certificate. On its own, requests knows only the public list that it comes with."""

import ssl
from typing import Any

import requests
import truststore
from requests.adapters import HTTPAdapter


class _SystemTrust(HTTPAdapter):
    def build_connection_pool_key_attributes(
        self, request: Any, verify: Any, cert: Any = None
    ) -> Any:
        """A file of certificates that the user names takes the place of the system's."""
        host, pool = super().build_connection_pool_key_attributes(request, verify, cert)
        if verify is True and host["scheme"] == "https":
            return host, {**pool, "ssl_context": truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)}
        return host, pool

    def cert_verify(self, conn: Any, url: str, verify: Any, cert: Any) -> None:
        """The public list counts too, for a computer that has none of its own."""
        super().cert_verify(
            conn, url, requests.utils.DEFAULT_CA_BUNDLE_PATH if verify is True else verify, cert
        )


def new_session() -> requests.Session:
    session = requests.Session()
    session.mount("https://", _SystemTrust())
    return session
