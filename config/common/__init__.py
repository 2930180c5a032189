"""What every package needs: records, times, errors, files, limits, the log, and the seam to the system."""
