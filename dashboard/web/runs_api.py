"""The routes about stored runs."""

import contextlib
import datetime
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path, PureWindowsPath
from typing import Any

from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import BadRequest, NotFound

from analysis.results.stored import one_pump, pumps_of
from analysis.results.tested import figures_of
from config.common import limits
from config.common.errors import InputError, shown, suggest
from config.common.messages import plain
from config.common.times import SECOND, from_datetime, iso_time, iso_times
from config.common.words import Text
from config.run import Run
from config.schema.fields import TomlTable
from daq.store import runs
from daq.store.overview import overview
from dashboard.web.access import demand_this_pc
from dashboard.web.live_api import body
from dashboard.web.services import Services
from dashboard.wording import on_page

_LATEST = 2e11  # s since 1970


def _moment(key: str, run: Run) -> int | None:
    if not (text := request.args.get(key)):
        return None
    with contextlib.suppress(ValueError):
        if abs(float(text)) < _LATEST:
            return round(float(text) * SECOND)
    with contextlib.suppress(ValueError, OverflowError):
        if "T" in text:
            text = text.replace(" ", "+")  # a plus that was not escaped in the address
        moment = datetime.datetime.fromisoformat(text)
        return from_datetime(moment.replace(tzinfo=moment.tzinfo or run.local(run.started).tzinfo))
    raise BadRequest(
        Text("{key} = {given} is no time. Give ISO 8601, or seconds since 1970.", key=key, given=shown(text))
    )


def _choice(key: str, *known: str) -> str:
    value = request.args.get(key, known[0])
    if value not in known:
        raise BadRequest(
            Text("{key} = {given} is not known. {fix}", key=key, given=shown(value), fix=suggest(value, known))
        )
    return value


def _download(name: str, write: Callable[[Path], object]) -> Response:
    folder = tempfile.TemporaryDirectory(prefix="cavwatch-")
    path = Path(folder.name) / name
    try:
        write(path)
    except BaseException:
        folder.cleanup()
        raise

    def chunks() -> Iterator[bytes]:
        with folder, path.open("rb") as file:
            yield from iter(lambda: file.read(1 << 16), b"")

    headers = {"Content-Disposition": f"attachment; filename={name}", "Content-Length": str(path.stat().st_size)}
    return Response(chunks(), mimetype="application/octet-stream", headers=headers)


def saved_upload(key: str, folder: Path) -> Path:
    """Under the user's own name for it, which the run keeps, less anything that a path could misread."""
    upload = request.files.get(key)
    if upload is None or not upload.filename:
        raise BadRequest(Text("Choose the rig file.") if key == "rig" else Text("Choose the log file."))
    name = "".join(c if c.isalnum() or c in " .-_()" else "_" for c in PureWindowsPath(upload.filename).name)
    path = folder / key / (name[-100:].strip(". ") or key)
    path.parent.mkdir()
    upload.save(path)
    return path


def add_routes(server: Flask, services: Services) -> None:
    @server.get("/api/runs")
    def list_runs() -> Response:
        with services.connection() as connection:
            return jsonify([run.summary() for run in runs.all_runs(connection)])

    @server.get("/api/runs/<which>")
    def one_run(which: str) -> dict[str, Any]:
        with services.connection() as connection:
            run = runs.find_run(connection, which)
            events = runs.events_of(connection, run)
            points = runs.points_of(connection, run)
        return run.summary() | {
            "events": [asdict(event) | {"time": iso_time(event.time, run.utc_offset)} for event in events],
            "points": [
                asdict(p) | {"start": iso_time(p.start, run.utc_offset), "end": iso_time(p.end, run.utc_offset)}
                for p in points
            ],
        }

    @server.get("/api/runs/<which>/series")
    def series(which: str) -> dict[str, Any]:
        points = request.args.get("points", "1000")
        if not (points.isdecimal() and len(points) < 9 and 1 <= int(points) <= limits.SERIES_POINTS):
            raise BadRequest(Text("points must be a whole number from 1 to {most}.", most=limits.SERIES_POINTS))
        with services.connection() as connection:
            run = runs.find_run(connection, which)
            names = list(dict.fromkeys(filter(None, request.args.get("names", "").split(","))))
            if not names:
                raise BadRequest(Text("Say which series, like names={names}.", names=",".join(list(run.columns)[:2])))
            for name in names:
                if name not in run.columns:
                    fix = suggest(name, run.columns)
                    raise NotFound(Text("Run {run} has no series {name}. {fix}", run=run.id, name=shown(name), fix=fix))
            start, end = _moment("start", run), _moment("end", run)
            if start is not None and end is not None and start > end:
                raise BadRequest(Text("start is after end. Swap them."))
            found = overview(connection, run, names, int(points), start, end)
        times = iso_times(found.first, run.utc_offset)
        columns = zip(names, found.low.T.tolist(), found.high.T.tolist(), strict=True)
        return {name: {"time": times, "min": plain(low), "max": plain(high)} for name, low, high in columns}

    @server.get("/api/runs/<which>/export")
    def export(which: str) -> Response:
        what = _choice("what", "scans", "points", "alarms")
        units = _choice("units", "display", "si")
        suffix = _choice("format", "csv", "xlsx", "parquet")
        commas = _choice("decimal", "point", "comma") == "comma"
        with services.connection() as connection:
            run = runs.find_run(connection, which)
            name = f"run-{run.id}-{what}.{suffix}"
            return _download(
                name, lambda path: services.jobs.export(connection, run, what, units == "si", commas, path)
            )

    @server.get("/api/runs/<which>/report")
    def report(which: str) -> Response:
        from dashboard.report import write_report  # Matplotlib is slow to load

        suffix, to_sign = _choice("format", "pdf", "html"), _choice("certificate", "false", "true") == "true"
        with services.chosen(which) as chosen:
            name = f"{'certificate' if to_sign else 'report'}-{'-'.join(str(s.run.id) for s in chosen)}.{suffix}"
            return _download(name, lambda path: write_report(chosen, path, services.version, to_sign))

    @server.get("/api/runs/<which>/result")
    def result(which: str) -> dict[str, Any]:
        with services.chosen(which) as chosen:
            return one_pump(chosen).result.data

    @server.get("/api/runs/<which>/figures/<name>")
    def figure(which: str, name: str) -> Response:
        from dashboard.report.charts import figure_chart

        kind = _choice("format", "svg", "png")
        with services.chosen(which) as chosen:
            pumps = pumps_of(chosen)
        known = {figure.name: figure for figure in figures_of(pumps)}
        if name not in known:
            raise NotFound(Text("These runs have no figure {name}. {fix}", name=shown(name), fix=suggest(name, known)))
        chart = figure_chart(known[name], simulated=any(pump.is_simulated for pump in pumps))
        return _download(f"{known[name].name}.{kind}", lambda path: path.write_bytes(chart.picture(kind)))

    @server.post("/delete/<int:number>")
    def delete(number: int) -> dict[str, str]:
        demand_this_pc()
        body(TomlTable)
        services.jobs.delete(number)
        return {"message": on_page(Text("Run {number} is deleted.", number=number))}

    @server.get("/backup")
    def back_up() -> Response:
        return _download(f"cavwatch-{datetime.datetime.now().astimezone():%Y-%m-%d-%H%M}.db", services.jobs.back_up)

    @server.post("/api/import")
    def import_log() -> dict[str, Any]:
        request.max_content_length = limits.UPLOAD_BYTES
        with tempfile.TemporaryDirectory(prefix="cavwatch-") as temporary:
            rig, log = (saved_upload(key, Path(temporary)) for key in ("rig", "log"))
            try:
                model = services.jobs.open_rig(rig)
                made = services.jobs.import_log(model, log, "points" in request.form, "again" in request.form)
            except InputError as error:
                raise BadRequest(str(error).replace(str(rig), rig.name).replace(str(log), log.name)) from None
        return {"message": made.text}
