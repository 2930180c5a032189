"""Data acquisition and cavitation monitoring for pump test rigs."""

__version__ = "0.1.0"
