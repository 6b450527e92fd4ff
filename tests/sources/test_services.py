"""Nominatim and Overpass, as stand-ins on loopback."""

import base64
import gzip
import hashlib
import json
import os
import select
import socket
import ssl
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import osmium
import osmnx
import pytest
import shapely
import truststore
from bench.support.stand_in import HANG_UP, Raw, serving
from helpers.inputs import BOX, result
from helpers.machine import program
from helpers.town import FAST, grid

import carp_gis
from carp_gis import InputError, ServiceError
from carp_gis._settings import settings_for
from carp_gis._settings.services import without_keys
from carp_gis._sources.district import gather
from carp_gis._sources.osm import connection, download
from carp_gis._sources.osm.osm_file import OsmFile
from carp_gis._sources.osm.server import Pacing

PLACES = [result("Gridville", BOX)]
ROADS = {"osm3s": {"timestamp_osm_base": "2026-06-08T07:46:00Z"}, "elements": grid().elements()}
NOTHING = {"elements": []}


@pytest.fixture(autouse=True)
def no_pauses_or_settings(monkeypatch):
    monkeypatch.setattr(connection.NOMINATIM_PACING, "sleep", lambda _: None)
    monkeypatch.setattr(connection, "RECONNECT_S", 0)
    for name in list(os.environ):
        if name.upper().endswith(("_PROXY", "_CA_BUNDLE")) or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def server():
    with serving(PLACES, lambda query: ROADS if "highway" in query else NOTHING) as running:
        yield running


def district(server, **options):
    return gather(settings_for("plan", {"place": "Gridville"} | server.options | options))


def kept_files():
    return list(Path("cache/replies").iterdir())


def test_nominatim_is_asked_at_most_once_a_second(server, monkeypatch):
    asked = [time.monotonic()]  # first, when the program began
    monkeypatch.setattr(connection, "NOMINATIM_PACING", Pacing())
    server.nominatim = lambda _: asked.append(time.monotonic()) or PLACES
    for _ in range(2):
        district(server, refresh=True)
    assert len(asked) == 3 and all(later - earlier >= 1 for earlier, later in pairwise(asked))


def test_the_date_of_a_download_is_kept(server):
    for _ in range(2):
        assert district(server).data.date == "2026-06-08"
        server.nominatim = server.overpass = 500
    server.nominatim, server.overpass = PLACES, ROADS | {"osm3s": {"timestamp_osm_base": "118340"}}
    assert district(server, refresh=True).data.date is None


@pytest.mark.parametrize("encode", [str.encode, lambda xml: gzip.compress(xml.encode("utf-16"))])
@pytest.mark.parametrize(
    ("top", "date"),
    [
        (
            '<osm version="0.6"><note>ODbL</note><meta osm_base="2025-03-04T05:06:07Z"/>',
            "2025-03-04",
        ),
        ("<osm version='0.6' timestamp='2024-01-02T00:00:00Z'>", "2024-01-02"),
        ('<osm version="0.6" timestamp="1970-01-01T00:00:00Z">', None),
        ('<osm version="0.6">', None),
    ],
)
def test_the_date_of_an_xml_file(top, date, encode):
    node = '<node id="1" lat="0" lon="0" timestamp="2019-01-01T00:00:00Z"/>'
    Path("map.osm").write_bytes(encode(f"{top}{node}</osm>"))
    assert OsmFile("map.osm").roads().date == date


def test_the_date_of_a_pbf_file(capsys):
    header = osmium.io.Header()
    header.set("osmosis_replication_timestamp", "2021-08-01T23:59:58Z")
    with osmium.SimpleWriter("map.osm.pbf", header=header) as writer:
        osmium.apply(grid().save(), writer)
    for _ in ("read", "remembered"):
        assert "Map data of 2021-08-01" in carp_gis.plan(osm="map.osm.pbf", **FAST).summary()
    carp_gis.streets(osm="map.osm.pbf", out=False)
    assert capsys.readouterr().err.count("Map data of 2021-08-01") == 1


@pytest.mark.parametrize("days", [89, 91])
def test_an_old_download_is_remarked_on(server, days, capsys):
    district(server)
    for path in kept_files():
        os.utime(path, (time.time() - days * 86_400,) * 2)
    for _ in range(2):  # noting that there are no hydrants does not make the roads any younger
        district(server, refill="hydrants")
        remark = f"the roads is {days} days old. --refresh"
        assert (remark in capsys.readouterr().err) == (days > 90)
    district(server, refresh=True)
    district(server)
    assert "days old" not in capsys.readouterr().err


def test_an_empty_reply_is_not_kept(server):
    server.nominatim, server.first = [], [NOTHING]
    with pytest.raises(InputError, match="No place named"):
        district(server)
    server.nominatim = PLACES
    with pytest.raises(InputError, match="sent no roads"):
        district(server)
    assert len(district(server).data.ways) == 8
    assert all(json.loads(path.read_bytes())["items"] for path in kept_files())
    asked = len(server.requests)
    district(server)  # it has no turn restrictions, and needs no network all the same
    assert len(server.requests) == asked


def test_a_restriction_that_is_gone_stays_gone(server):
    town = grid()
    town.restriction("no_left_turn", 1, "d0", 8)
    server.first = [ROADS, {"elements": town.elements()}]
    assert district(server).data.restrictions
    assert not district(server, refresh=True).data.restrictions
    assert not district(server).data.restrictions


def keep_as_version_1(server, question, items):
    name = hashlib.sha256(f"{server.url} {question}".encode()).hexdigest()[:32]
    Path("cache/replies").mkdir(parents=True, exist_ok=True)
    Path(f"cache/replies/{name}.json").write_text(json.dumps(items))


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_what_version_1_kept_is_used_offline(server, lang):
    options = {"depot": "Yard", "refill": "hydrants", "lang": lang}
    server.nominatim = lambda query: [spot(10.01, 0)] if "Yard" in query else PLACES
    district(server, cache_dir="elsewhere", **options)
    roads, *others = (query[5:] for query, _ in server.requests if query.startswith("data="))
    assert roads.startswith('[out:json][timeout:180];(way["highway"~"^(living_street|motorway|')
    replies = {"Gridville": PLACES, "Yard": [spot(10.01, 0)], roads: ROADS["elements"]}
    for question, items in (replies | {question: [] for question in others}).items():
        keep_as_version_1(server, question, items)
    usual, server.nominatim, server.overpass = server.overpass, 500, 500
    found = district(server, **options)
    assert len(found.data.ways) == 8 and found.data.date is None and found.depots == [(0, 10.01)]
    keep_as_version_1(server, roads, [])  # it kept empty replies too
    server.overpass = usual
    assert len(district(server, **options).data.ways) == 8


def spot(lon, lat):
    return result("A spot", (lon, lat, lon + 1, lat + 1), "building")


def locate(server):
    return download.locate(settings_for("plan", server.options), "1 Row", shapely.box(*BOX))


def test_an_address_inside_the_district_wins(server):
    server.nominatim = [spot(10.0446, 0), spot(10.0033, 0), spot(10.003, 0), spot(10.001, 0.001)]
    assert locate(server) == (0, 10.003) and len(server.requests) == 1


def test_an_address_that_namesakes_crowd_out_is_sought_in_the_district(server):
    within = "viewbox=9.99950,-0.00050,10.00320,0.00320&bounded=1"
    server.nominatim = lambda query: [spot(10.001, 0)] if within in query else [spot(10.04, 0)] * 40
    assert locate(server) == (0, 10.001)


def test_an_address_outside_is_the_nearest_and_that_is_said(server, capsys):
    server.nominatim = lambda query: [] if "bounded" in query else [spot(10.04, 0), spot(10.01, 0)]
    assert locate(server) == locate(server) == (0, 10.01) and len(server.requests) == 2
    assert "756 m outside the district" in capsys.readouterr().err


def test_an_address_inside_wins_in_a_file_too():
    Path("map.osm").write_text(
        '<osm version="0.6"><node id="1" lat="0.02" lon="10.5"><tag k="name" v="Yard"/></node>'
        '<node id="2" lat="0.005" lon="10.9"><tag k="name" v="Yard"/></node></osm>'
    )
    assert OsmFile("map.osm").locate("Yard", shapely.box(10, 0, 11, 0.01)) == (0.005, 10.9)


def test_chinese_names_are_asked_for_and_kept_apart(server):
    server.nominatim = lambda q: [result("格子镇", BOX)] if "accept-language=zh" in q else PLACES
    names = [district(server, lang=lang).name for lang in ("zh", "en", "zh")]
    assert names == ["格子镇", "Gridville", "格子镇"]
    asked = [headers["Accept-Language"][:2] for path, headers in server.heads if "search" in path]
    assert asked == ["zh", "en"]


@pytest.mark.parametrize(
    ("nominatim", "overpass", "search", "interpreter"),
    [
        ("?key=SECRET+a%2Fb=", "/api/?key=SECRET", "/search?key=SECRET+a%2Fb=&format", "/api/interpreter?key=SECRET"),
        ("/v1/search?k=SECRET", "/interpreter?k=SECRET", "/v1/search?k=SECRET&", "/interpreter?k=SECRET"),
        ("/SECRET/", "/SECRET/api/interpreter", "/SECRET/search?format", "/SECRET/api/interpreter"),
    ],
)  # fmt: skip
def test_a_key_is_sent_and_never_stored(server, nominatim, overpass, search, interpreter, capsys):
    url = server.url.replace("//", "//me:SECRET%40@")
    options = FAST | {"nominatim_url": url + nominatim, "overpass_url": url + overpass}
    server.first = [429, HANG_UP]
    plan = carp_gis.plan("Gridville", **options | {"out": "plan"})
    assert server.heads[0][0].startswith(search) and server.heads[-1][0] == interpreter
    logins = {headers["Authorization"] for _, headers in server.heads}
    assert logins == {"Basic " + base64.b64encode(b"me:SECRET@").decode()}
    assert plan.settings["overpass_url"].startswith(server.url)
    assert not [p for p in Path().rglob("*") if p.is_file() and b"SECRET" in p.read_bytes()]
    server.overpass = 403
    with pytest.raises(ServiceError, match=r"HTTP 403.*key") as refused:
        carp_gis.plan("Gridville", refresh=True, **options)
    assert "SECRET" not in str(refused.value) + str(capsys.readouterr())


def test_addresses_with_no_key_stay_and_wrong_ones_are_not_quoted():
    for address in ("https://overpass-api.de/api", "http://[::1]:8080/nominatim/search"):
        assert without_keys(address) == address
    for address in ("127.0.0.1/api?key=SECRET", "http://me:SECRET/api"):
        with pytest.raises(InputError, match="--overpass-url: this is not") as wrong:
            settings_for("plan", {"overpass_url": address})
        assert "SECRET" not in str(wrong.value)


def test_a_dropped_connection_is_tried_again(server, capsys):
    server.first = [HANG_UP, Raw(b'{"elements": [', headers=(("Content-Length", "999"),))]
    assert len(district(server).data.ways) == 8
    assert capsys.readouterr().err.count("dropped the connection. Trying again") == 2
    server.nominatim, asked = HANG_UP, len(server.requests)
    with pytest.raises(
        ServiceError, match=r"dropped the connection\. That was the last of 3 tries"
    ):
        district(server, refresh=True)
    assert len(server.requests) == asked + 3


@pytest.fixture
def secure():
    """A server whose certificate, in cert.pem, nobody has signed."""
    request = (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test "
        "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    )
    subprocess.run([program("openssl"), *request.split()], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("cert.pem", "key.pem")
    with serving(PLACES, ROADS, tls) as running:
        yield running


@pytest.fixture
def proxy(secure, monkeypatch):
    """It tunnels to the secure server, and to nothing else."""
    state = SimpleNamespace(asked=[], status=200)

    class Tunnel(BaseHTTPRequestHandler):
        def do_CONNECT(self):
            state.asked.append(self.path)
            self.send_response_only(state.status)
            self.end_headers()
            if state.status != 200:
                return
            with socket.create_connection(("127.0.0.1", int(secure.url.split(":")[2]))) as far:
                other = {far: self.connection, self.connection: far}
                while ready := select.select(list(other), [], [], 10)[0]:
                    if not (data := ready[0].recv(65_536)):
                        return
                    other[ready[0]].sendall(data)

    monkeypatch.delenv("no_proxy")
    with ThreadingHTTPServer(("127.0.0.1", 0), Tunnel) as running:
        state.url = f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.02,), daemon=True).start()
        yield state
        running.shutdown()


@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "SSL_CERT_FILE"])
def test_a_certificate_error_is_called_that_and_the_remedy_works(secure, variable, monkeypatch):
    with pytest.raises(ServiceError, match=r"certificate .* not trusted \(self.signed.*CA_BUNDLE"):
        district(secure)
    for wrong, message in {"missing.pem": "certificate.*missing.pem", "key.pem": "PEM"}.items():
        monkeypatch.setenv(variable, wrong)
        with pytest.raises(ServiceError, match=message):
            district(secure)
    monkeypatch.setenv(variable, "cert.pem")
    assert len(district(secure).data.ways) == 8


def test_the_proxy_of_the_environment_holds(secure, proxy, monkeypatch):
    monkeypatch.setenv("HTTPS_PROXY", proxy.url)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", "cert.pem")
    district(secure)
    assert proxy.asked == [secure.url.removeprefix("https://")] * 3
    proxy.status = 407
    with pytest.raises(ServiceError, match=r"The proxy .* HTTPS_PROXY"):
        district(secure, refresh=True)


def test_the_proxy_and_certificate_that_osmnx_was_given_hold(secure, proxy, monkeypatch):
    given = {"proxies": {"https": proxy.url}, "verify": "cert.pem"}
    monkeypatch.setattr(osmnx.settings, "requests_kwargs", dict(given))
    district(secure)
    assert len(proxy.asked) == 3 and osmnx.settings.requests_kwargs == given


def test_the_certificates_of_the_system_are_trusted(secure, monkeypatch):
    class WithTheOfficesRoot(truststore.SSLContext):
        def __init__(self, protocol):
            super().__init__(protocol)
            self.load_verify_locations("cert.pem")

    monkeypatch.setattr(truststore, "SSLContext", WithTheOfficesRoot)
    assert len(district(secure).data.ways) == 8


@pytest.mark.parametrize("trouble", ["down", 500, 504, HANG_UP])
def test_another_address_of_a_server_takes_over(server, trouble, monkeypatch):
    """The two addresses of localhost are two ports here."""
    resolve = socket.getaddrinfo
    with serving(trouble, trouble) as ailing:
        ports = [0 if trouble == "down" else urlsplit(ailing.url).port, urlsplit(server.url).port]

        def getaddrinfo(host, port, *more, **named):
            own = ports if host == "localhost" else [port]
            return [found for port in own for found in resolve("127.0.0.1", port, *more, **named)]

        monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
        assert len(district(server, overpass_url=f"http://localhost:{ports[0]}/api").data.ways) == 8
    assert bool(ailing.requests) == (trouble != "down") and socket.getaddrinfo is getaddrinfo
