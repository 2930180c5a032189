"""When each row of a log was taken."""
