"""The reader for PostgreSQL: binary COPY into Arrow into Parquet, with no Python for each row."""
