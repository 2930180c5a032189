"""What one cell or row holds: a number, a date, a title. Guessing and reading share these."""
