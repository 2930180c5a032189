"""From a log to its description."""
