"""Starting and ending the app. One folder has one server, so a second start only opens its page."""

import hashlib
import logging
import os
import secrets
import signal
import socket
import threading
import time
import webbrowser
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import platformdirs
from filelock import FileLock, Timeout

from carp_gis import _values as v
from carp_gis._errors import InputError, text_of
from carp_gis._messages import Message, located
from carp_gis._reporting import say
from carp_gis._settings import settings_for
from carp_gis._sources.cache import cache_folder

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8470  # a browser remembers the page's language for each port
THREADS = 24  # each open tab holds one while it waits for news
_STARTING_S = 20


def serve(folder: str | None, port: object, opens: bool, options: Mapping[str, str]) -> None:
    settings = settings_for("app", options)
    root = _made(Path(folder or platformdirs.user_documents_path() / "carp-gis").expanduser())
    name = hashlib.sha256(os.fsencode(root)).hexdigest()[:24]
    note = _made(cache_folder(settings) / "apps") / f"{name}.txt"
    lock = FileLock(note.with_suffix(".lock"), blocking=False)
    try:
        lock.acquire()
    except Timeout:
        say(Message("app.running", "The app is already running for {folder}.", folder=root))
        _show(_address_in(note), opens)
        return
    try:
        note.unlink(missing_ok=True)
        listening, key = _listening(port), secrets.token_urlsafe(24)
        address = f"http://{LOOPBACK}:{listening.getsockname()[1]}/{key}/"
        with open(note, "x", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(address)
        _show(address, opens)  # the browser starts while the libraries load
        say(
            Message(
                "app.serving", "Your projects are in {folder}. Ctrl-C ends the app.", folder=root
            )
        )
        _run(root, {k: x for k, x in options.items() if k != "messages"}, listening, key)
    finally:
        note.unlink(missing_ok=True)
        lock.release()


def _made(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            Message(
                "app.no_folder",
                "{folder} cannot be used as a folder ({cause}). Name another.",
                folder=folder,
                cause=error.strerror,
            )
        ) from None
    return folder.resolve()


def _address_in(note: Path) -> str:
    """The other server may be a moment from writing it."""
    for _ in range(10 * _STARTING_S):
        with suppress(OSError):
            if address := note.read_text():
                return address
        time.sleep(0.1)
    raise InputError(Message("app.ending", "That app is just ending. Start it again."))


def _show(address: str, opens: bool) -> None:
    print(address, flush=True)
    if opens:  # some browsers keep their caller waiting
        threading.Thread(target=webbrowser.open, args=(address,)).start()


def _listening(port: object) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    try:
        return socket.create_server((LOOPBACK, v.whole(0, 65_535)(port or 0)))
    except ValueError as error:
        raise InputError(located("--port", text_of(error))) from None
    except OSError as error:
        raise InputError(
            Message(
                "app.port_taken",
                "The port {port} cannot be used ({cause}). Name another, or leave --port out.",
                port=port,
                cause=os.strerror(error.errno or 0),
            )
        ) from None


def _run(root: Path, services: Mapping[str, str], listening: socket.socket, key: str) -> None:
    from waitress.server import create_server

    from carp_gis._app.edits.drops import MOST_UPLOAD_MB
    from carp_gis._app.projects.home import Home
    from carp_gis._app.web.guard import guarded
    from carp_gis._app.web.routes import application
    from carp_gis._app.work.office import Office

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    office = Office(Home(root, services))
    server = create_server(
        guarded(application(office), key),
        sockets=[listening],
        threads=THREADS,
        max_request_body_size=(MOST_UPLOAD_MB + 1) * 2**20,
    )
    threading.Thread(target=server.run, daemon=True).start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        while not office.closing.wait(0.2):  # on Windows, Ctrl-C cannot end a long wait
            pass
    office.close()
