"""Readings in and out: protocols, bus polling, log readers, the SQL store and exports."""
