"""The rig file's tables as pydantic models, in SI."""
