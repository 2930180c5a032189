"""The steps of the set-up page, one in each module."""
