"""From a log and its description to scans."""
