"""What a test found, from its stored scans and points."""
