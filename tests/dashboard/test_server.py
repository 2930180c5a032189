"""The web server, through real sockets."""

import json
import socket

import pytest
from wsproto import ConnectionType, WSConnection, events

from config.common import limits
from dashboard.web.feed import Cursor, Feed
from tests.support.processes import fetch

TOKEN = "a+b/c="


@pytest.fixture
def port(launch, monkeypatch):
    monkeypatch.setenv("CAVWATCH_TOKEN", TOKEN)
    review = launch("review", "--host", "0.0.0.0", "--port", "0")
    assert fetch(review.says(r"The panel is at (\S+)")[1])[0] == 200
    return int(review.url.rpartition(":")[2])


@pytest.fixture
def connect(port, cleanup):
    return lambda: cleanup(socket.create_connection(("127.0.0.1", port), 60))


def first_word(link, target=f"/stream?token={TOKEN}", *headers):
    """The status that refuses the socket, or its first message."""
    protocol = WSConnection(ConnectionType.CLIENT)
    link.sendall(protocol.send(events.Request("127.0.0.1", target, extra_headers=list(headers))))
    while True:
        protocol.receive_data(link.recv(65536))
        for event in protocol.events():
            if isinstance(event, events.RejectConnection):
                return event.status_code
            if isinstance(event, events.TextMessage):
                return json.loads(event.data)
            if isinstance(event, events.AcceptConnection) and protocol.state.name == "OPEN":
                link.sendall(protocol.send(events.TextMessage("more")))


def test_the_socket_has_the_same_guards(connect):
    assert first_word(connect(), "/stream") == 401
    assert first_word(connect(), f"/stream?token={TOKEN}", (b"origin", b"http://evil.example")) == 403
    assert first_word(connect())["review"]


def test_idle_connections_hold_up_nobody_and_are_closed(port, connect):
    idle = [connect() for _ in range(limits.CONNECTIONS + 100)]
    idle[-1].sendall(b"GET / HT")
    assert fetch(f"http://127.0.0.1:{port}/api/runs?token={TOKEN}")[0] == 200
    assert first_word(connect())["review"]
    for link in (idle[0], idle[-1]):
        with pytest.raises(ConnectionError):
            link.recv(1) or [link.sendall(b"x") for _ in range(100)]


def test_one_page_too_many_is_told_why(connect):
    words = [first_word(connect()) for _ in range(limits.VIEWERS + 1)]
    assert ["refused" in word for word in words] == [False] * limits.VIEWERS + [True]


def test_the_ways_to_bring_a_token(port, connect):
    address = f"http://127.0.0.1:{port}/api/runs"
    assert fetch(address, Authorization=f"bearer {TOKEN}")[0] == 200
    assert fetch(f"{address}?token={TOKEN}", Host=f"{socket.gethostname()}.lab.example:{port}")[0] == 200
    link = connect()
    link.sendall(f"GET /compare?token={TOKEN}&runs=1 HTTP/1.1\r\nHost: 127.0.0.1\r\nAccept: text/html\r\n\r\n".encode())
    assert b"location: /compare?runs=1\r\n" in link.recv(65536)


def test_a_new_page_gets_the_state_first_and_the_past_in_pieces():
    feed, cursor = Feed(print), Cursor()
    feed.take({"type": "layout"})
    rows = [[time, *[1.0] * 24] for time in range(1, 3001)]
    feed.take({"type": "state", "rows": list(rows)})
    first = feed.next_for(cursor)
    assert (first["state"]["type"], first["rows"], first["older"]) == ("state", rows[-1:], [])
    found = first["rows"]
    while len(found) < len(rows):
        feed.take({"type": "state", "rows": []})
        piece = feed.next_for(cursor)["older"]
        assert 0 < len(piece) <= 60
        found = piece + found
    assert found == rows
