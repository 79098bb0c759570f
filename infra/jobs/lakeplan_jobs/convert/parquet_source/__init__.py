"""Reads Parquet, as Spark, pandas and other programs write it."""
