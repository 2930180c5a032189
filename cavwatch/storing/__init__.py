"""Making and finding runs: what the commands and the panel share."""
