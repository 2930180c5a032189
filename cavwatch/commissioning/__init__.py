"""From an unknown instrument to a right value: check, discover, probe and zero."""

# The commands and the set-up page share these. They stand here, since `--help` must load nothing heavy.
DISCOVER_TIMEOUT = "50ms"
ZERO_SECONDS = 3
