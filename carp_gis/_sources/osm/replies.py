"""The servers' replies, kept on disk so that the same district needs no network again."""

import hashlib
import json
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from carp_gis._memory import recalled
from carp_gis._messages import Message
from carp_gis._reporting import say
from carp_gis._settings import Settings
from carp_gis._sources.cache import cache_folder


@dataclass
class Reply:
    items: list[dict[str, Any]]
    date: str | None = None  # of the map data
    fetched: float = field(default_factory=time.time)
    path: Path | None = None  # where it is kept
    nothing_for: list[str] = field(default_factory=list)  # follow-up questions that found nothing
    digest: str = ""  # of the file in which it is kept

    @property
    def age_days(self) -> float:
        return (time.time() - self.fetched) / 86_400


def cached(settings: Settings, question: str) -> Reply | None:
    if settings.refresh:
        return None
    path = _path(settings, question)
    try:
        text, fetched = path.read_bytes(), path.stat().st_mtime
        digest = hashlib.sha256(text).hexdigest()
        content = recalled(("reply", digest), lambda: json.loads(text))
        if isinstance(content, list):  # as version 1.0 wrote it
            return Reply(content, None, fetched, path, [], digest)
        nothing_for = list(content["nothing_for"])
        return Reply(content["items"], content["date"], fetched, path, nothing_for, digest)
    except (OSError, ValueError, LookupError, TypeError):
        return None


def cached_or_fetched(
    settings: Settings, question: str, fetch: Callable[[], Reply], follows: Reply | None = None
) -> Reply:
    """The cached reply to a question, or else a new one, which is then cached.

    An empty reply is not cached, as it may come from a server that is ailing or that holds another
    region. But a server that has sent a district's roads does know the district. So if a question
    that `follows` such a reply finds nothing, that is noted with the reply.
    """
    path = _path(settings, question)
    if follows and path.stem in follows.nothing_for:
        return Reply([])
    if (reply := cached(settings, question)) and (reply.items or follows):
        return reply
    reply = fetch()
    if reply.items:
        _write(reply, path)
    elif follows and follows.path:
        follows.nothing_for.append(path.stem)
        _write(follows, follows.path)
    return reply


def _path(settings: Settings, question: str) -> Path:
    """A question holds the server's address with any key, so only its hash is stored."""
    name = f"{hashlib.sha256(question.encode()).hexdigest()[:32]}.json"
    return cache_folder(settings) / "replies" / name


def _write(reply: Reply, path: Path) -> None:
    content = {"date": reply.date, "nothing_for": reply.nothing_for, "items": reply.items}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        draft.write_bytes(text := json.dumps(content).encode())
        os.utime(draft, (reply.fetched, reply.fetched))
        draft.replace(path)
        reply.path, reply.digest = path, hashlib.sha256(text).hexdigest()
    except OSError as error:
        say(
            Message(
                "download.not_cached",
                "The download cannot be kept in {parents} ({cause}). See --cache-dir.",
                parents=path.parents[1],
                cause=error.strerror,
            )
        )
