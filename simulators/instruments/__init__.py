"""Simulated instruments: their replies, their faults, and the ports that they sit behind."""
