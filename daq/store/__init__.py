"""Runs in SQL: on an SQLite file, or on a PostgreSQL server for a whole lab."""
