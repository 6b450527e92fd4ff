"""Reading a request, and giving an answer or a refusal."""

from typing import TypeVar, cast

import msgspec
from flask import Response, current_app, g, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from carp_gis._app.edits.drops import MOST_UPLOAD_MB
from carp_gis._app.web.telling import Teller
from carp_gis._app.work.desk import Outdated
from carp_gis._app.work.jobs import problem_of
from carp_gis._app.work.office import Office
from carp_gis._errors import CarpGisError, InputError
from carp_gis._messages import CHINESE, ENGLISH, Message, Text
from carp_gis._routes.record.digests import as_json

T = TypeVar("T")


def the_office() -> Office:
    return cast(Office, current_app.config["OFFICE"])


def language() -> str:
    asked = request.args.get("lang") or request.accept_languages.best_match([ENGLISH, CHINESE])
    return CHINESE if asked == CHINESE else ENGLISH


def answer(value: object, status: int = 200) -> Response:
    return Response(as_json(value), status, mimetype="application/json")


def body(kind: type[T]) -> T:
    try:
        return msgspec.json.decode(request.get_data(), type=kind)
    except (msgspec.MsgspecError, UnicodeError) as error:
        raise InputError(
            Message("app.bad_request", "The request is not understood ({cause}).", cause=error)
        ) from None


def refuse(error: Exception) -> Response:
    status = 409 if isinstance(error, Outdated) else 400 if isinstance(error, CarpGisError) else 500
    if isinstance(error, RequestEntityTooLarge):
        status, problem = 413, too_large()
    elif isinstance(error, HTTPException):
        return Response(error.name, error.code, mimetype="text/plain")
    else:
        problem = problem_of(error)
    teller = Teller(language(), g.desk.project if "desk" in g else None)
    return answer({"problem": teller.told(problem)}, status)


def too_large() -> Text:
    return Message(
        "app.too_large",
        "One drop may hold at most {most:,} MB. Cut the file down to the district.",
        most=MOST_UPLOAD_MB,
    )
