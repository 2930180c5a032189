"""Physics, alarms and steady points: numbers in, numbers out, with no I/O, clock or thread."""
