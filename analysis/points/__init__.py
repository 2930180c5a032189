"""Steady points and their uncertainty."""
