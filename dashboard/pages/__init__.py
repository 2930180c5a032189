"""The pages that show a test, live or stored. `dashboard/router.py` has their table."""
