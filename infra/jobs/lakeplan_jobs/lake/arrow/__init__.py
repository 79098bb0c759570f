"""Writes Arrow's batches to Parquet, and computes on Parquet files with DuckDB. Nothing here needs a JVM."""
