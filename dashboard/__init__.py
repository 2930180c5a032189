"""What people look at: the panel, its HTTP API, and the report."""
