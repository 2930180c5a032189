"""The rig file, and the vocabulary that the other packages share."""
