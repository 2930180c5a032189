"""Colours of plots. They read on white, on the panel's grey and in the dark; red is kept for cavitation."""

RUNS = ("#3d7fb8", "#2e9a87", "#8d6bbf", "#8a8f2e", "#b0709a", "#6f8696")
ALARM, WARNING, MUTED = "#d92b2b", "#d99a00", "#7d8791"
BY_PRIORITY = {"high": ALARM, "medium": WARNING, "low": MUTED}
MOST_MARKS = 150  # alarm spans or points drawn on one trend


def colour_of(style: str, owner: int, several: bool) -> str:
    if several or style == "points":
        return RUNS[owner % len(RUNS)]
    return ALARM if style in ("choked", "limit") else MUTED


def lane_colour(place: int) -> str:
    """In a trend, a value is blue and its limit beside it grey."""
    return MUTED if place else RUNS[0]
