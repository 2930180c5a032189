"""What instruments give: how a reading becomes a value, and how far it can be trusted."""
