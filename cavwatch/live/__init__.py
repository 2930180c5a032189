"""A live test: the recorder, and the processes around it."""
