"""Detectors of a choke that look at lost head, and never at the predicted limit."""
