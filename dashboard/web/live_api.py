"""The routes about the running test: its state, its socket, and what the operator does."""

import json
import threading
from typing import Annotated, Any, TypeVar

from flask import Flask, Response, request
from flask_sock import Sock
from pydantic import BaseModel, Field, ValidationError
from werkzeug.exceptions import BadRequest

from config import limits
from config.schema.fields import Table
from config.times import iso_time
from dashboard.web.feed import Cursor, Feed
from dashboard.web.metrics import exposition

Reply = tuple[dict[str, Any], int]
Text = Annotated[str, Field(max_length=limits.TEXT_CHARACTERS)]
Body = TypeVar("Body", bound=BaseModel)

_STALLED_AFTER = 120  # s without asking for more


class Comment(BaseModel):
    comment: Text = ""


class Shelving(Table):
    seconds: float = Field(600, gt=0, le=limits.SHELVE_SECONDS)
    comment: Text = ""


class Note(Table):
    text: Annotated[Text, Field(min_length=1)]
    time: int | None = None


class NewRun(Table):
    title: Text = ""
    operator: Text = ""


class Steering(Table):
    scenario: Text = ""
    control: Text = ""
    value: float = 0.0


def body(model: type[Body]) -> Body:
    """A form on a foreign site cannot send JSON, so insisting on it is one more lock."""
    if not request.is_json:
        raise BadRequest("Send a JSON body, such as {}, with Content-Type: application/json.")
    try:
        return model.model_validate_json(request.get_data())
    except ValidationError as failure:
        error = failure.errors()[0]
        raise BadRequest(f"{'.'.join(map(str, error['loc']))[:80] or 'The body'}: {error['msg']}.") from None


def add_routes(server: Flask, feed: Feed) -> None:
    viewers = threading.BoundedSemaphore(limits.VIEWERS)
    server.config["SOCK_SERVER_OPTIONS"] = {"max_message_size": 100}

    def command(name: str, /, **arguments: Any) -> Reply:
        status, message = feed.command(name, **arguments)
        return {"message" if status == 200 else "error": message}, status

    @server.get("/api/live")
    def live() -> dict[str, Any]:
        state = feed.state
        if state is None or state["time"] is None:
            return {
                "time": None,
                "state": "offline",
                "values": dict.fromkeys(feed.layout.get("columns", ())),
                "alarms": [],
            }
        keys = ("name", "state", "priority", "active", "message", "follows")
        return {
            "time": iso_time(state["time"]),
            "state": state["banner"],
            "values": state["values"],
            "alarms": [
                {key: alarm[key] for key in keys} | {"since": iso_time(alarm["since"]) if alarm["since"] else None}
                for alarm in state["alarms"]
            ],
            "missing": {name: reason for name, (_, reason) in state["readings"].items() if reason},
            **{key: state[key] for key in ("advice", "seconds_left", "detector", "steady_seconds", "run", "devices")},
            "responses": state["responses"],
            "lesson": state["lesson"]
            and {"factor": state["lesson"]["factor"], "time": iso_time(state["lesson"]["time"])},
        }

    def stream(socket: Any) -> None:
        """The page asks for each message, so a stalled one gathers no backlog to pass off as live."""
        if not viewers.acquire(blocking=False):
            return
        try:
            cursor = Cursor()
            while socket.receive(_STALLED_AFTER) is not None:
                socket.send(json.dumps(feed.next_for(cursor), separators=(",", ":")))
        finally:
            viewers.release()

    Sock(server).route("/stream")(stream)

    @server.post("/api/alarms/<name>/ack")
    def acknowledge(name: str) -> Reply:
        return command("ack", name=name, comment=body(Comment).comment)

    @server.post("/api/alarms/<name>/shelve")
    def shelve(name: str) -> Reply:
        return command("shelve", name=name, **body(Shelving).model_dump())

    @server.post("/api/alarms/<name>/unshelve")
    def unshelve(name: str) -> Reply:
        body(Table)
        return command("unshelve", name=name)

    @server.post("/api/points")
    def take_point() -> Reply:
        body(Table)
        return command("point")

    @server.post("/api/notes")
    def add_note() -> Reply:
        return command("note", **body(Note).model_dump())

    @server.post("/api/lesson/discard")
    def discard_lesson() -> Reply:
        body(Table)
        return command("discard_lesson")

    @server.post("/api/runs")
    def new_run() -> Reply:
        return command("new_run", **body(NewRun).model_dump())

    @server.post("/demo/steer")
    def steer() -> Reply:
        return command("steer", **body(Steering).model_dump())

    @server.get("/metrics")
    def metrics() -> Response:
        text, kind = exposition(feed)
        return Response(text, content_type=kind)
