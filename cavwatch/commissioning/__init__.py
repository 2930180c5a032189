"""From an unknown instrument to a right value: check, discover, probe and zero."""
