"""How people spell units."""

# pint's name, then what people type: without spaces, dots or carets, in any case.
SPELLINGS = {
    "Pa": "pa па n/m2",
    "hPa": "hpa гпа",
    "kPa": "kpa кпа",
    "MPa": "mpa мпа",
    "bar": "bar bars бар",
    "mbar": "mbar мбар",
    "psi": "psi",
    "atm": "atm атм",
    "kgf/cm^2": "kgf/cm2 kg/cm2 kp/cm2 at кгс/см2 кг/см2 ат",
    "kgf/m^2": "kgf/m2 кгс/м2",
    "meter_H2O": "mh2o mwc mws mwg мводст мвст",
    "millimeter_H2O": "mmh2o mmwc ммводст",
    "mmHg": "mmhg torr ммртст",
    "m^3/s": "m3/s м3/с",
    "m^3/min": "m3/min м3/мин",
    "m^3/hour": "m3/h m3/hr cmh м3/ч м3/час",
    "l/s": "l/s lps л/с",
    "l/min": "l/min lpm л/мин",
    "l/hour": "l/h l/hr lph л/ч л/час",
    "gallon/min": "gpm usgpm gal/min",
    "oil_barrel/day": "bpd",
    "kg/s": "kg/s кг/с",
    "kg/min": "kg/min кг/мин",
    "kg/hour": "kg/h kg/hr кг/ч",
    "metric_ton/hour": "t/h t/hr tph т/ч",
    "degC": "c °c degc celsius degreesc с °с градс",
    "degF": "f °f degf fahrenheit",
    "K": "k kelvin к",
    "m": "m м",
    "cm": "cm см",
    "mm": "mm мм",
    "m^2": "m2 м2",
    "cm^2": "cm2 см2",
    "mm^2": "mm2 мм2",
    "m^3": "m3 м3",
    "cm^3": "cm3 см3",
    "l": "l л",
    "kg": "kg кг",
    "g": "g г",
    "metric_ton": "t т",
    "s": "s sec с сек",
    "ms": "ms мс",
    "min": "min мин",
    "hour": "h hr ч час",
    "Hz": "hz 1/s гц",
    "rpm": "rpm r/min rev/min 1/min min-1 u/min об/мин",
    "rps": "rps r/s rev/s об/с",
    "rad/s": "rad/s рад/с",
    "m/s": "m/s м/с",
    "mm^2/s": "mm2/s cst мм2/с сст",
    "N*m": "nm n*m n-m нм н*м",
    "W": "w вт",
    "kW": "kw квт",
    "kg/m^3": "kg/m3 кг/м3",
    "g/cm^3": "g/cm3 t/m3 kg/l г/см3 т/м3",
    "mA": "ma ма",
    "A": "a а",
    "V": "v в",
    "mV": "mv мв",
    "percent": "% percent",
}

# Real units that differ from one of those only in case: the siemens, the henry, the millimolar.
OTHER_UNITS = frozenset({"S", "mS", "H", "mM"})

# On a pump rig these mean the oil barrel of 42 gallons and the tonne. pint has other ideas.
TRADE_NAMES = dict.fromkeys(("bbl", "barrel", "barrels"), "oil_barrel") | dict.fromkeys(("ton", "tons"), "metric_ton")

# The units that we convert on a channel with no role, by pint's names. Prefixes, powers and quotients of them count
# too.
CONVERTED = frozenset(
    """
    pascal bar standard_atmosphere technical_atmosphere pound_force_per_square_inch kip_per_square_inch torr
    meter_Hg inch_Hg foot_Hg meter_H2O inch_H2O foot_H2O
    meter micron inch foot yard thou mile knot mile_per_hour kilometer_per_hour meter_per_second foot_per_second
    square_inch square_foot liter cubic_centimeter cubic_inch cubic_foot cubic_yard gallon imperial_gallon oil_barrel
    second minute hour day hertz radian degree turn revolutions_per_minute revolutions_per_second
    newton force_kilogram force_pound force_ounce watt horsepower metric_horsepower
    gram metric_ton pound stokes ampere volt kelvin degree_Celsius degree_Fahrenheit degree_Rankine percent
    """.split()  # noqa: SIM905
)
