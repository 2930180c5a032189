"""A live run's way into the store: through a spool on the local disk, exactly once."""
