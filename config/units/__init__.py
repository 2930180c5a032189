"""Units as people type them, and the quantities that cavwatch knows."""
