"""The routes about the running test: its state, its socket, and what the operator does."""

import contextlib
from typing import Annotated, Any, TypeVar

from flask import Flask, Response, request
from pydantic import BaseModel, Field, RootModel, ValidationError
from werkzeug.exceptions import BadRequest

from config.common import limits
from config.common.errors import CavwatchError
from config.common.messages import CommandName, State
from config.common.times import iso_time
from config.common.words import Text
from config.schema.fields import TomlTable
from daq.store.runs import find_run
from dashboard.web.metrics import exposition
from dashboard.web.services import Services
from dashboard.wording import on_page

Reply = tuple[dict[str, Any], int]
Limited = Annotated[str, Field(max_length=limits.TEXT_CHARACTERS)]
Body = TypeVar("Body", bound=BaseModel)


class Comment(BaseModel):
    comment: Limited = ""


class Shelving(TomlTable):
    seconds: float = Field(600, gt=0, le=limits.SHELVE_SECONDS)
    comment: Limited = ""


class Note(TomlTable):
    text: Annotated[Limited, Field(min_length=1)]
    time: int | None = None


class NewRun(TomlTable):
    title: Limited = ""
    operator: Limited = ""
    details: dict[Limited, Limited] = Field({}, max_length=limits.DETAILS)


class Typed(RootModel[dict[Limited, Any]]):
    root: Annotated[dict[Limited, Any], Field(min_length=1, max_length=limits.CHANNELS)]


class Steering(TomlTable):
    scenario: Limited = ""
    control: Limited = ""
    value: float = 0.0


def body(model: type[Body]) -> Body:
    """A form on a foreign site cannot send JSON, so insisting on it is one more lock."""
    if not request.is_json:
        raise BadRequest(Text("Send a JSON body, such as {{}}, with Content-Type: application/json."))
    try:
        return model.model_validate_json(request.get_data())
    except ValidationError as failure:
        error = failure.errors()[0]
        place = ".".join(map(str, error["loc"]))[:80] or Text("The body")
        raise BadRequest(Text("{place}: {cause}.", place=place, cause=error["msg"])) from None


def _flag(name: str) -> bool:
    return request.args.get(name) == "true"


def _live(state: State) -> dict[str, Any]:
    details, lesson = state["details"], state["details"]["lesson"]
    keys = ("name", "state", "priority", "active", "message", "follows")
    return {
        "time": iso_time(state["time"]) if state["time"] else None,
        "state": state["banner"]["state"],
        "values": state["values"],
        "alarms": [
            {key: value for key, value in alarm.items() if key in keys}
            | {"since": iso_time(alarm["since"]) if alarm["since"] else None}
            for alarm in state["alarms"]
        ],
        "margin_in_doubt": state["margin_in_doubt"],
        "missing": state["missing"],
        "advice": on_page(details["advice"]),
        "seconds_left": details["seconds_left"],
        "detector": details["detector"],
        "steady_seconds": details["steady_seconds"],
        "responses": details["responses"],
        "lesson": {"factor": lesson["factor"], "time": iso_time(lesson["time"])} if lesson else None,
        "run": state["run"],
        "devices": state["devices"],
        "typed": {name: iso_time(time) for name, time in state["typed"]["times"].items()},
        "rig_file_changed": state["rig_file_changed"],
    }


def present_details(services: Services) -> dict[str, str] | None:
    """As the store has them, since they may have been edited there. None if it cannot say."""
    if run_id := services.feed.run_id:
        with contextlib.suppress(CavwatchError), services.connection() as connection:
            return find_run(connection, run_id).details
    return None


def add_routes(server: Flask, services: Services) -> None:
    feed = services.feed

    def command(name: CommandName, /, **arguments: Any) -> Reply:
        reply = feed.command(name, **arguments)
        fields = {"fields": reply["fields"]} if "fields" in reply else {}
        message = on_page(reply["message"]) if _flag("labels") or name == "point" else reply["message"]
        return {"message" if reply["status"] == 200 else "error": message, **fields}, reply["status"]

    @server.get("/api/live")
    def live() -> dict[str, Any]:
        if state := feed.state:
            return _live(state)
        names = feed.layout["columns"] if feed.layout else ()
        return {"time": None, "state": "offline", "values": dict.fromkeys(names), "alarms": []}

    @server.post("/api/alarms/<name>/ack")
    def acknowledge(name: str) -> Reply:
        return command("ack", name=name, comment=body(Comment).comment)

    @server.post("/api/alarms/<name>/shelve")
    def shelve(name: str) -> Reply:
        return command("shelve", name=name, **body(Shelving).model_dump())

    @server.post("/api/alarms/<name>/unshelve")
    def unshelve(name: str) -> Reply:
        body(TomlTable)
        return command("unshelve", name=name)

    @server.post("/api/points")
    def take_point() -> Reply:
        body(TomlTable)
        return command("point")

    @server.post("/api/points/undo")
    def drop_point() -> Reply:
        body(TomlTable)
        return command("drop_point")

    @server.post("/api/points/<int:number>/take-in")
    def restore_point(number: int) -> Reply:
        body(TomlTable)
        return command("restore_point", number=number)

    @server.post("/api/notes")
    def add_note() -> Reply:
        return command("note", **body(Note).model_dump())

    @server.post("/api/readings")
    def type_in() -> Reply:
        typed = {name: str(value)[: 2 * limits.QUANTITY_CHARACTERS] for name, value in body(Typed).root.items()}
        carried = present_details(services) if "barometer" in typed else None  # which may begin a new run
        return command("readings", typed=typed, is_sure=_flag("confirm"), carried=carried)

    @server.post("/api/readings/undo")
    def take_back() -> Reply:
        body(TomlTable)
        return command("take_back")

    @server.post("/api/lesson/discard")
    def discard_lesson() -> Reply:
        body(TomlTable)
        return command("discard_lesson")

    @server.post("/api/pump/changed")
    def learn_afresh() -> Reply:
        body(TomlTable)
        return command("learn_afresh")

    @server.post("/api/runs")
    def new_run() -> Reply:
        return command("new_run", **body(NewRun).model_dump(), carried=present_details(services))

    @server.post("/demo/steer")
    def steer() -> Reply:
        return command("steer", **body(Steering).model_dump())

    @server.get("/metrics")
    def metrics() -> Response:
        text, kind = exposition(feed)
        return Response(text, content_type=kind)
