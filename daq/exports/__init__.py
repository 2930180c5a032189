"""Runs as tables for other programs: CSV, XLSX and Parquet."""
