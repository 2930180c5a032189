"""Jet pumps with a central or an annular nozzle: their limit, flows, choke and plots."""
