"""What each calculator asks for. It loads nothing heavy, since `--help` is built from it."""

from functools import partial
from typing import Literal, NamedTuple

from config.units.parsing import Dimension

_D = Dimension
Accepts = Literal["positive", "not negative", "fraction", "share", "any", "text", "list"]


class Input(NamedTuple):
    name: str
    label: str
    dimension: Dimension = _D.RATIO
    example: str = ""  # an input with an example and no default is required, unless it is `optional`
    default: str = ""
    accepts: Accepts = "positive"
    optional: bool = False
    choices: tuple[str, ...] = ()
    usual: tuple[str, str] | None = None  # a value outside is still used, with a warning
    note: str = ""  # what the label leaves unsaid
    sample: str = ""  # for messages, where the form starts with the field empty

    @property
    def written_like(self) -> str:
        return (self.example or self.default or self.sample).splitlines()[0]

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    @property
    def required(self) -> bool:
        return bool(self.example) and not self.default and not self.optional


class Form(NamedTuple):
    title: str
    summary: str
    inputs: tuple[Input, ...]


_SIZES = ("0.1 mm", "3 m")
_PRESSURES = ("0.5 kPa abs", "100 MPa abs")
_DENSITIES = ("300 kg/m3", "5000 kg/m3")
_HEADS = ("0.01 m", "5000 m")
_FLOWS = ("0.001 m3/h", "200000 m3/h")
_RATIOS = ("0.01", "20")
_SHARES = ("0.01", "1")
_RESISTANCES = ("0", "1e12")
_LEVEL = "abs, unless it says gauge"
_BAROMETER = Input("barometer", "Barometer", _D.PRESSURE, default="101.325 kPa", usual=("50 kPa", "115 kPa"))


_loss = partial(Input, accepts="not negative", usual=("0", "5"))
_share = partial(Input, accepts="share", usual=_SHARES)
_fraction = partial(Input, accepts="fraction", usual=_SHARES)

FORMS = {
    "limit": Form(
        "Cavitation limit",
        "u*, σ and the largest suction flow of a planned jet pump test.",
        (
            Input(
                "nozzle_diameter", "Nozzle diameter", _D.LENGTH, "10 mm", optional=True, usual=_SIZES, note="if central"
            ),
            Input(
                "nozzle_area", "Nozzle area", _D.AREA, sample="0.8 cm2", usual=("0.01 mm2", "5 m2"), note="if annular"
            ),
            Input("chamber_diameter", "Chamber diameter", _D.LENGTH, "18 mm", usual=_SIZES),
            Input("motive_pressure", "Motive pressure", _D.PRESSURE, "660 kPa abs", usual=_PRESSURES, note=_LEVEL),
            Input("suction_pressure", "Suction pressure", _D.PRESSURE, "132.7 kPa abs", usual=_PRESSURES, note=_LEVEL),
            Input("temperature", "Water temperature", _D.TEMPERATURE, default="20 °C"),
            Input("u", "Wanted u", example="1.2", optional=True, usual=_RATIOS, note="to find its suction pressure"),
            Input("model", "Model", accepts="text", choices=("inlet", "classic", "critical_velocity")),
            Input("factor", "Factor", default="1", usual=("0.3", "3"), note="the real limit over the model's"),
            Input("suction_density", "Density of the sucked liquid", _D.DENSITY, sample="998 kg/m3", usual=_DENSITIES),
            _BAROMETER,
        ),
    ),
    "annular": Form(
        "Annular pump",
        "The sizes of an annular or fish pump, and the best Kc for a given u.",
        (
            Input("head", "Head to give", _D.LENGTH, "3 m", usual=_HEADS),
            Input("suction_flow", "Suction flow", _D.FLOW, "190 m3/h", usual=_FLOWS),
            Input("u", "Ejection coefficient u", example="0.7", usual=_RATIOS),
            _fraction("kc", "Kc", example="0.25", optional=True, note="nozzle over chamber area; if empty, the best"),
            _share("concentration", "Concentration of fish", example="0.4", optional=True),
            _fraction("head_ratio", "Head ratio h", sample="0.25", note="instead of the formula's"),
            Input("density", "Density", _D.DENSITY, default="1000 kg/m3", usual=_DENSITIES),
            _loss("nozzle_loss", "Loss coefficient of the nozzle", default="0.2"),
            _loss("suction_loss", "Loss coefficient of the suction", default="0.1"),
            _loss("chamber_loss", "Loss coefficient of chamber and diffuser", default="0.2"),
        ),
    ),
    "impeller": Form(
        "Semi-open impeller",
        "The vortex in a semi-open impeller's channel, and the flow in its side gap.",
        (
            Input("depth", "Channel depth b", _D.LENGTH, "3 mm", usual=("0.1 mm", "1 m")),
            Input("width", "Channel width d", _D.LENGTH, "6 mm", usual=("0.1 mm", "1 m")),
            Input("radius", "Radius R", _D.LENGTH, "20 mm", usual=_SIZES),
            Input("speed", "Speed ω", _D.SPEED, "5000 rad/s", usual=("1 rad/s", "50000 rad/s")),
            _share("spin", "Spin in the gap", default="0.5", note="the liquid's over the rotor's"),
            _share("swirl", "Swirl coefficient", default="0.9", note="0.5 under a shroud, 0.9 with none"),
            Input(
                "flow", "Flow", _D.FLOW, "5 m3/h", optional=True, usual=_FLOWS, note="to choose the kind of impeller"
            ),
        ),
    ),
    "mesh": Form(
        "Mesh",
        "The loss of a mesh in an impeller, and what it does to the flow.",
        (
            _share("open_fraction", "Open fraction f", example="0.5"),
            Input("reynolds", "The wire's Reynolds number", sample="2000", usual=("1", "1e7"), note="if known"),
            Input("wire_diameter", "Wire diameter", _D.LENGTH, "0.4 mm", optional=True, usual=("0.005 mm", "50 mm")),
            Input(
                "velocity", "Velocity at the mesh", _D.VELOCITY, "5 m/s", optional=True, usual=("0.01 m/s", "500 m/s")
            ),
            Input(
                "viscosity", "Kinematic viscosity", _D.VISCOSITY, default="1 mm2/s", usual=("0.05 mm2/s", "10000 mm2/s")
            ),
        ),
    ),
    "line": Form(
        "Pipe line",
        "A line's operating point, which sections cavitate, and what a cavity costs.",
        (
            Input("shutoff_head", "The pump's head at no flow", _D.LENGTH, "92 m", usual=_HEADS),
            Input(
                "droop",
                "The pump's droop a",
                example="524.47",
                accepts="not negative",
                usual=_RESISTANCES,
                note="in s²/m⁵, from H = H0 - a·Q²",
            ),
            Input("resistance", "The whole line's resistance", example="380.8", usual=_RESISTANCES, note="in s²/m⁵"),
            Input(
                "section",
                "Sections",
                example="2500 m; 0.4 m; 20; 10 C\n1500 m; 0.4 m; 50; 15 C; 5 m\n500 m; 0.4 m; 700; 25 C",
                accepts="list",
                note="for each: length; bore; χ; temperature; rise",
            ),
            Input("cavity", "The cavity's volume", _D.VOLUME, "5 l", optional=True, usual=("0.001 ml", "100 m3")),
            _share("drive_efficiency", "Efficiency of pump and drive", default="0.5"),
            _BAROMETER,
        ),
    ),
}
