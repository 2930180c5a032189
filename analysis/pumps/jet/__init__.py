"""What jet pumps share, whichever their nozzle."""
