"""The parts of the choke detector of a jet pump. `choke.py`, one folder up, tells the method."""
