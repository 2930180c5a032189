"""Alarms: what trips them, their delays, and their lifecycle."""
