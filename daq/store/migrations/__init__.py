"""Alembic migrations. Each one stands as it was released, and never imports the tables of today."""
