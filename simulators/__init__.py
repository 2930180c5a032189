"""A pump that behaves, and instruments that serve it over the real protocols."""
