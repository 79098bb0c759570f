"""Reaches PostgreSQL through ADBC and libpq, with no JVM. Rows arrive as Arrow's batches."""
