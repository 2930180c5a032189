"""The stand to practise on: an example's pump behind a gateway, with instruments that the user must find."""

import socket

from cavwatch.live.simulation import Order
from cavwatch.rigs import example
from config.rig import RigSource
from config.rig_file.toml import KeyPath, edited, parse_toml

# They take turns, so that no two neighbours are alike.
_CODINGS = (
    {"table": "holding", "register": 2, "type": "float32", "order": "ABCD"},
    {"table": "input", "register": 4, "type": "float32", "order": "CDAB"},
    {"table": "holding", "register": 6, "type": "float32", "order": "CDAB"},
)
_THERMOMETER = {"table": "input", "register": 1, "type": "int16", "order": "ABCD", "scale": 0.1}
_NOISE = 0.2  # of the usual
_ZERO_ERROR = "-3 kPa"


def _free_port() -> int:
    """It is named in the order, so that a simulator that is started again takes the same."""
    with socket.create_server(("127.0.0.1", 0)) as trial:
        return int(trial.getsockname()[1])


def practice_order(kind: str) -> Order:
    text = example(kind).text
    data = parse_toml(text, kind)
    changes: dict[KeyPath, object] = {
        ("buses", "line"): {"protocol": "modbus-rtu-over-tcp", "port": f"127.0.0.1:{_free_port()}"},
        ("devices", "relays"): {"bus": "line", "address": len(data["devices"]) + 1},
    }
    for index, (name, channel) in enumerate(data["channels"].items()):
        if "device" in channel:
            keys = _THERMOMETER if name == "temperature" else _CODINGS[index % len(_CODINGS)]
            changes |= {("channels", name, key): value for key, value in keys.items()}
            if name == "discharge_pressure":
                changes["channels", name, "zero"] = _ZERO_ERROR
    return Order(RigSource("practice stand", edited(text, changes)), "steady", noise=_NOISE, at_rest=True)
