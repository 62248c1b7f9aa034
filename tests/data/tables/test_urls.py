"""Downloads, from a server on loopback."""

import gzip
import socket
import threading
import traceback
import zlib
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import pytest
from waves import ISO, assert_daily, wave

from epiecon import InputError, read_surveillance
from epiecon.data.tables import source
from epiecon.files import file_name

A = wave(0)
BODY = ("date,deaths\n" + "".join(f"{day},{new}\n" for day, new in zip(ISO, A, strict=True))).encode()
PACKED = {
    "/a.gz": gzip.compress(gzip.compress(BODY)),
    "/b.gz": gzip.compress(BODY),
    "/two-streams": gzip.compress(BODY[:99]) + gzip.compress(BODY[99:]),
    "/deflated": zlib.compress(BODY),
    "/cut.gz": gzip.compress(BODY, compresslevel=0)[:300],
    "/no-checksum.gz": gzip.compress(BODY)[:-8],
    "/swelling.gz": gzip.compress(BODY + b"\n" * 10**7),
}
FINISHED = threading.Event()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/silent":
            FINISHED.wait(5)
            return
        if self.path.startswith("/slow"):
            FINISHED.wait(0.06)
        body = PACKED.get(self.path, BODY)
        status, headers = {
            **{path: (200, {"Content-Encoding": "gzip"}) for path in PACKED},
            "/deflated": (200, {"Content-Encoding": "deflate"}),
            "/d%C3%A9c%C3%A8s%20par%20jour.csv": (200, {}),
            "/slow1": (302, {"Location": "/slow2"}),
            "/slow2": (302, {"Location": "/slow3"}),
            "/slow3": (302, {"Location": "/table"}),
            "/endless-move": (302, {"Location": "/table"}),
            "/busy": (429, {"Retry-After": 30}),
            "/private": (403, {}),
            "/nowhere": (302, {}),
            "/table": (200, {"Content-Length": len(BODY)}),
            "/moved": (302, {"Location": "/table"}),
            "/loop": (302, {"Location": "/loop"}),
            "/missing": (404, {}),
            "/broken": (500, {}),
            "/cut": (200, {"Content-Length": len(BODY) + 9}),
            "/huge": (200, {"Content-Length": 10**12}),
        }.get(self.path, (200 if unquote(self.path) == self.path else 404, {}))
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(body)
            while self.path in ("/drip", "/endless", "/endless-move") and not FINISHED.wait(0.01):
                self.wfile.write(b"\n" * (1 if self.path == "/drip" else 10**5))

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site():
    FINISHED.clear()
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        FINISHED.set()
        server.shutdown()


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.mark.parametrize(
    "path",
    [
        "/table",
        "/moved",
        "/unsized",
        "/a.gz",
        "/b.gz",
        "/two-streams",
        "/deflated",
        "/endless-move",
        "/décès par jour.csv",
        "/d%C3%A9c%C3%A8s%20par%20jour.csv",
    ],
)
def test_a_download(site, path):
    assert_daily(read_surveillance(site + path).deaths, A)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("/missing", "HTTP status 404"),
        ("/broken", "HTTP status 500; .* try again later"),
        ("/busy", "HTTP status 429; .* try again in 30 s"),
        ("/private", "access is refused"),
        ("/nowhere", "HTTP status 302"),
        ("/loop", "HTTP status 302"),
        ("/cut", "broke off"),
        ("/cut.gz", "broke off"),
        ("/no-checksum.gz", "broke off"),
        ("/swelling.gz", "larger than the limit"),
        ("/huge", "larger than the limit"),
        ("/endless", "larger than the limit"),
    ],
)
def test_a_failed_download(site, monkeypatch, path, message):
    monkeypatch.setattr(source, "LIMIT_BYTES", 10**5)
    with pytest.raises(InputError, match=message):
        read_surveillance(site + path)


@pytest.mark.parametrize("path", ["/silent", "/drip", "/slow1"])
def test_the_time_limit_covers_the_whole_download(site, path):
    with pytest.raises(InputError, match="raise --timeout"):
        read_surveillance(site + path, timeout=0.1)


def test_a_refused_connection():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))  # ours, but not listening
        with pytest.raises(InputError, match="cannot fetch"):
            read_surveillance(f"http://127.0.0.1:{held.getsockname()[1]}/table", timeout=5)


def test_other_schemes_are_refused(write):
    with pytest.raises(InputError, match=r"a path or an http\(s\) URL"):
        read_surveillance(write(BODY).as_uri())


@pytest.mark.parametrize(
    "address",
    [
        "http://ann:hunter2@{}/private",
        "http://hunter2@{}/private",
        "http://ann:hunter2@hunter2@{}/private",
        "http://ann:hunter2/hunter2@{}/table",
        "http://{}/a%20b?key=hunter2&page=1",
        "http:/ann:hunter2@{}/table",
        "ftp://ann:hunter2" + "2" * 80 + "@{}/table",
    ],
)
def test_a_password_is_never_printed(site, address):
    host = site.removeprefix("http://")
    with pytest.raises(InputError, match=host) as caught:
        read_surveillance(address.format(host))
    assert "hunter" not in "".join(traceback.format_exception(caught.value, limit=0))


def test_nor_is_it_part_of_a_sources_name():
    assert file_name("https://ann:hunter2@localhost/deaths.csv?key=a/hunter2") == "deaths.csv"
    assert "hunter" not in file_name("https://ann:hunter2@localhost")
