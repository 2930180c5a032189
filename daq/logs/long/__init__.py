"""Logs with one row for each value: a time, a tag and a number."""
