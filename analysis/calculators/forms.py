"""What each calculator asks for. It loads nothing heavy, since `--help` is built from it."""

from typing import Literal, NamedTuple

from config.units.parsing import Dimension

_D = Dimension
Accepts = Literal["positive", "not negative", "fraction", "share", "text", "list"]


class Input(NamedTuple):
    name: str
    label: str
    dimension: Dimension = _D.RATIO
    example: str = ""  # an input with an example and no default is required, unless it is `optional`
    default: str = ""
    accepts: Accepts = "positive"
    optional: bool = False
    choices: tuple[str, ...] = ()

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


_BAROMETER = Input("barometer", "Barometer", _D.PRESSURE, default="101.325 kPa")

FORMS = {
    "limit": Form(
        "Cavitation limit",
        "u*, σ and the largest suction flow of a planned jet pump test.",
        (
            Input("nozzle_diameter", "Nozzle diameter, if central", _D.LENGTH, "10 mm", optional=True),
            Input("nozzle_area", "Nozzle area, if annular", _D.AREA),
            Input("chamber_diameter", "Chamber diameter", _D.LENGTH, "18 mm"),
            Input("motive_pressure", "Motive pressure; absolute unless it says gauge", _D.PRESSURE, "660 kPa abs"),
            Input("suction_pressure", "Suction pressure; likewise", _D.PRESSURE, "132.7 kPa abs"),
            Input("temperature", "Water temperature", _D.TEMPERATURE, default="20 °C"),
            Input("u", "Wanted u, to find the suction pressure for", example="1.2", optional=True),
            Input("model", "Model", accepts="text", choices=("inlet", "classic", "critical_velocity")),
            Input("factor", "Real limit over the model's", default="1"),
            Input("suction_density", "Density of the sucked liquid", _D.DENSITY),
            _BAROMETER,
        ),
    ),
    "annular": Form(
        "Annular pump",
        "The sizes of an annular or fish pump, and the best Kc for a given u.",
        (
            Input("head", "Head to give", _D.LENGTH, "3 m"),
            Input("suction_flow", "Suction flow", _D.FLOW, "190 m3/h"),
            Input("u", "Ejection coefficient u", example="0.7"),
            Input(
                "kc", "Kc, nozzle over chamber area; else the best", example="0.25", accepts="fraction", optional=True
            ),
            Input("concentration", "Concentration of fish", example="0.4", accepts="share", optional=True),
            Input("head_ratio", "Head ratio h, instead of the formula's", accepts="fraction"),
            Input("density", "Density", _D.DENSITY, default="1000 kg/m3"),
            Input("nozzle_loss", "Loss coefficient of the nozzle", default="0.2", accepts="not negative"),
            Input("suction_loss", "Loss coefficient of the suction", default="0.1", accepts="not negative"),
            Input("chamber_loss", "Loss coefficient of chamber and diffuser", default="0.2", accepts="not negative"),
        ),
    ),
    "impeller": Form(
        "Semi-open impeller",
        "The vortex in a semi-open impeller's channel, and the flow in its side gap.",
        (
            Input("depth", "Channel depth b", _D.LENGTH, "3 mm"),
            Input("width", "Channel width d", _D.LENGTH, "6 mm"),
            Input("radius", "Radius R", _D.LENGTH, "20 mm"),
            Input("speed", "Speed ω", _D.SPEED, "5000 rad/s"),
            Input("spin", "The liquid's spin in the gap over the rotor's", default="0.5", accepts="share"),
            Input("swirl", "Swirl coefficient: 0.5 under a shroud, 0.9 with none", default="0.9", accepts="share"),
            Input("flow", "Flow, to choose the kind of impeller", _D.FLOW, "5 m3/h", optional=True),
        ),
    ),
    "mesh": Form(
        "Mesh",
        "The loss of a mesh in an impeller, and what it does to the flow.",
        (
            Input("open_fraction", "Open fraction f", example="0.5", accepts="share"),
            Input("reynolds", "The wire's Reynolds number, if known"),
            Input("wire_diameter", "Wire diameter", _D.LENGTH, "0.4 mm", optional=True),
            Input("velocity", "Velocity at the mesh", _D.VELOCITY, "5 m/s", optional=True),
            Input("viscosity", "Kinematic viscosity", _D.VISCOSITY, default="1 mm2/s"),
        ),
    ),
    "line": Form(
        "Pipe line",
        "A line's operating point, which sections cavitate, and what a cavity costs.",
        (
            Input("shutoff_head", "The pump's head at no flow", _D.LENGTH, "92 m"),
            Input("droop", "Its droop a in H = H0 - a·Q², in s²/m⁵", example="524.47", accepts="not negative"),
            Input("resistance", "The whole line's resistance, in s²/m⁵", example="380.8"),
            Input(
                "section",
                "Each section: length; bore; χ; temperature; rise",
                example="2500 m; 0.4 m; 20; 10 C\n1500 m; 0.4 m; 50; 15 C; 5 m\n500 m; 0.4 m; 700; 25 C",
                accepts="list",
            ),
            Input("cavity", "The cavity's volume", _D.VOLUME, "5 l", optional=True),
            Input("drive_efficiency", "Efficiency of pump and drive", default="0.5", accepts="share"),
            _BAROMETER,
        ),
    ),
}
