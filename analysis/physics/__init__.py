"""The formulas. Everything is SI, every pressure is absolute, and arrays go where numbers do."""
