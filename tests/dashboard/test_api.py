import socket
import threading

import pytest
from prometheus_client.parser import text_string_to_metric_families

from daq.store.address import parse_address
from dashboard.app import create_app
from dashboard.web.feed import Feed
from dashboard.web.services import Services
from tests.support.processes import fetch, until
from tests.support.rigs import (
    HEALTHY,
    OVER,
    Counter,
    Fixed,
    FixedJet,
    jet_text,
    line_text,
    log_text,
    rig_of,
    stand_for,
    wired_jet,
    write,
)


def client_of(host="127.0.0.1", token=""):
    return create_app(Services(parse_address(None), Feed(None), "0", None, None), host, 8050, token).test_client()


@pytest.fixture
def client(cli):
    cli(
        "import",
        write("rig.toml", jet_text()),
        write("log.csv", log_text([HEALTHY] * 2999 + [OVER] + [HEALTHY] * 2000)),
    )
    return client_of()


def test_runs_and_series(client):
    assert [(run["id"], run["scans"]) for run in client.get("/api/runs").json] == [(1, 5000)]
    found = client.get("/api/runs/1/series?names=u,margin&points=100").json
    assert (list(found), len(found["u"]["time"])) == (["u", "margin"], 100)
    assert (min(found["u"]["min"]), max(found["u"]["max"])) == pytest.approx((0.50002, 1.01102), abs=1e-5)
    near = client.get("/api/runs/last/series?names=u&start=2024-03-15T12:34:59.8+03:00&end=1710495300").json["u"]
    assert (near["time"][1], [round(u, 1) for u in near["max"]]) == (
        "2024-03-15T09:34:59.900000+00:00",
        [0.5, 1.0, 0.5],
    )
    assert client.get("/api/runs/1/series?names=u&start=2030-01-01").json == {"u": {"time": [], "min": [], "max": []}}


UNKNOWN = """/api/runs/2 /api/runs/x/series?names=u /api/runs/99999999999999999999/series?names=u /api/runs/1/series
/api/runs/1/series?names=nope /api/runs/1/series?names=u&points=0 /api/runs/1/series?names=u&points=1e9
/api/runs/1/series?names=u&start=soon /api/runs/1/series?names=u&end=nan /api/runs/1/series?names=u&start=5&end=1
/api/runs/1/export?what=all /api/runs/1,7/report /api/nothing /runs/7 /nothing /api/runs/%00 /api/runs/² /api/points"""


def test_what_is_unknown_gets_a_4xx_with_a_message(client):
    for address in UNKNOWN.split():
        reply = client.get(address)
        assert (reply.status_code // 100, bool(reply.json["error"])) == (4, True), address
    assert client.post("/api/alarms/x/ack", json={}).status_code == 409
    assert client.post("/api/notes", json={"text": "x" * 2_000_000}).status_code == 413
    assert client.post("/api/alarms/x/ack", data="{}").status_code == 400
    assert client.post("/api/alarms/x/shelve", json={"seconds": 1e9}).status_code == 400
    assert client.post("/api/import").status_code == 400
    assert client.get("/api/live").json["state"] == "offline"


@pytest.mark.parametrize("address", ["/", "/api/runs", "/metrics", "/static/main.js", "/_dash-layout", "/stream"])
def test_access(address):
    local, shared = client_of(), client_of("0.0.0.0", "secret")
    for headers in (
        {"Host": "evil.example"},
        {"Origin": "http://evil.example"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
    ):
        assert local.get(address, headers=headers).status_code == 403
        assert shared.get(address, headers=headers | {"Authorization": "Bearer secret"}).status_code == 403
    assert [shared.get(f"{address}{query}").status_code for query in ("", "?token=wrong", "?token=я")] == [401] * 3
    admitted = 404 if address == "/stream" else 200  # which is no socket here
    assert shared.get(address, headers={"Authorization": "Bearer secret"}).status_code == admitted
    assert [shared.get(f"{address}?token=secret").status_code, shared.get(address).status_code] == [admitted] * 2


def test_a_host_beyond_loopback_gets_a_token(launch):
    review = launch("review", "--host", "0.0.0.0", "--port", "0")
    token = review.says(r"token=(\S+)")[1]
    assert [fetch(f"{review.url}/api/runs{query}")[0] for query in ("", f"?token={token}")] == [401, 200]
    review.stop()


def test_the_live_routes(cli, launch, cleanup):
    cleanup(stand_for(wired_jet(), Fixed(**dict(zip(rig_of(jet_text()).channels, OVER, strict=True)))))
    run = launch("run", "rig.toml", "--port", "0")
    live = until(lambda: run.live["state"] == "alarm" and run.live["values"]["u"] and run.live)
    assert [live["alarms"][0][key] for key in ("name", "state", "priority")] == ["cavitation", "unacknowledged", "high"]
    assert fetch(f"{run.url}/api/alarms/cavitation/ack", {"comment": "seen"})[0] == 200
    assert run.live["alarms"][0]["state"] == "acknowledged"
    assert [fetch(run.url + path, {})[0] for path in ("/api/alarms/nope/ack", "/demo/steer")] == [404, 404]
    families = text_string_to_metric_families(fetch(f"{run.url}/metrics")[1].decode())
    samples = {(s.name, s.labels.get("name")): s.value for family in families for s in family.samples}
    assert (samples["cavwatch_alarm_active", "cavitation"], samples["cavwatch_alarm_active", "choke"]) == (1, 0)
    assert fetch(f"{run.url}/api/runs", {"title": "Second"})[0] == 200
    run.scans(3)
    run.stop()
    events = [
        (row["run"], row["event"])
        for row in cli("export", "--run", "all", "--what", "alarms").rows
        if row["alarm"] == "cavitation"
    ]
    assert events == [("1", "raised"), ("1", "acknowledged"), ("2", "raised")]


def test_a_crashed_panel_comes_back_and_the_recording_does_not_notice(cli, launch, cleanup):
    source = Counter()
    cleanup(stand_for(line_text(1, bus='timeout = "5 s"'), source))
    run = launch("run", "rig.toml", "--port", "0")
    address = ("127.0.0.1", int(run.url.rpartition(":")[2]))
    run.child("panel").kill()
    run.says("The panel stopped")

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(address) == 0

    until(listens)
    assert fetch(f"{run.url}/api/runs", {})[0] == 200
    run.scans(3)
    run.stop()
    assert [int(row["c1"]) for row in cli("export", "--run", "all").rows if row["c1"]] == list(
        range(1, source.counts["c1"] + 1)
    )


def test_an_order_outlasts_a_short_stall_of_the_recorder(launch, cleanup, cli):
    cleanup(stand_for(wired_jet().replace("baud", 'timeout = "3 s"\nbaud'), FixedJet()))
    run = launch("run", "rig.toml", "--port", "0")
    until(lambda: run.live.get("run", {}).get("id"))
    cli("runs", "edit", 1, "--detail", "Customer=Acme")
    recorder = run.child("panel").parent()
    recorder.suspend()
    try:
        until(lambda: run.live["state"] == "offline")
    finally:
        threading.Timer(0.5, recorder.resume).start()
    assert fetch(f"{run.url}/api/runs", {})[0] == 200
    run.stop()
    assert [entry["details"] for entry in cli("runs", "--json").json] == [{"Customer": "Acme"}] * 2
