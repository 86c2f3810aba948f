"""The live page's web server. It only answers questions: no request changes anything."""

import errno
import ipaddress
import socket
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from string import Template
from typing import Any
from urllib.parse import parse_qs, urlsplit

from oco_core.model.errors import InputError, quote
from oco_core.results.view.assets import assets
from oco_monitor.live_page.feed import Feed

HERE = Path(__file__).parent
USUAL_PORT = 8470
MOST_CONNECTIONS = 64


class Server(ThreadingTCPServer):
    """Each connection has a thread, so a slow browser holds up nobody else."""

    allow_reuse_address = True
    daemon_threads = True

    def __init__(self, host: str, port: int, feed: Feed) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler)
        self.feed = feed
        view = assets(HERE / "live.js")
        self.page = Template((HERE / "live.html").read_text(encoding="utf-8")).substitute(view)
        self.worker = (HERE / "worker.js").read_text(encoding="utf-8")
        own_rules = "connect-src 'self'; worker-src 'self'; frame-ancestors 'none'"
        self.policy = f"{view['policy']}; {own_rules}"
        self._address = ipaddress.ip_address(self.socket.getsockname()[0])
        self._names = {"localhost", host.lower()}
        if not self._address.is_loopback:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own}.local"}
        self._room = threading.BoundedSemaphore(MOST_CONNECTIONS)

    @property
    def url(self) -> str:
        """Where a browser on this computer finds the page."""
        host = f"[{self._address}]" if self._address.version == 6 else str(self._address)
        port = self.socket.getsockname()[1]
        return f"http://{'localhost' if self._address.is_unspecified else host}:{port}/"

    def is_meant(self, host_header: str) -> bool:
        """Whether a request names this server.

        Another site could point its own name at this computer, and so read the page. It cannot
        do that with an address.
        """
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
            if name in self._names:
                return True
            return ipaddress.ip_address(name).is_loopback or not self._address.is_loopback
        except ValueError:
            return False

    def process_request(self, request: Any, client_address: Any) -> None:
        if self._room.acquire(blocking=False):
            super().process_request(request, client_address)
        else:
            self.shutdown_request(request)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._room.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser may go away at any time."""
        if not isinstance(sys.exc_info()[1], OSError):
            super().handle_error(request, client_address)


def serve(host: str, port: int, feed: Feed) -> Server:
    """Start a server on a thread. The port 0 means the usual one, or any if that is taken."""
    try:
        if not host:
            raise OSError(errno.EINVAL, "it is empty")
        server = _bind(host, port, feed)
    except (OSError, OverflowError, TypeError, UnicodeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(
            f"cannot listen on {quote(host)}, port {port or USUAL_PORT} ({cause}); give an "
            "address of this computer as `host`, and a free `port`"
        ) from None
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server


def _bind(host: str, port: int, feed: Feed) -> Server:
    try:
        return Server(host, port or USUAL_PORT, feed)
    except OSError as error:
        if port or error.errno != errno.EADDRINUSE:
            raise
    return Server(host, 0, feed)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    timeout = 10  # s for which a connection may stall
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not self.server.is_meant(self.headers.get("Host", "")):
            self.send_error(HTTPStatus.FORBIDDEN, explain="Open the address that oco printed")
        elif path == "/":
            self._send(self.server.page, "text/html")
        elif path == "/worker.js":
            self._send(self.server.worker, "text/javascript")
        elif path == "/frames":
            asked = {key: values[0] for key, values in parse_qs(query).items()}
            after = asked.get("after", "")[:15]
            news = self.server.feed.news(
                asked.get("run", ""), int(after) if after.isdecimal() else 0
            )
            self._send(news, "application/json")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _send(self, text: str, kind: str) -> None:
        body = text.encode()
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", self.server.policy)
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *arguments: Any) -> None:
        """The terminal belongs to the run."""
