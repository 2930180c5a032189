"""Names that the commands and the pages must agree on."""

RIG_FILE = "rig.toml"  # unless the user names another
PRACTICE_FILE = "practice.toml"  # of the simulated stand, beside the rig file
FIRST_KIND = "central_jet"  # the pump that is offered first
