"""Other loggers' files as scans, a block at a time."""
