"""Reaches a database through Spark's JVM: sessions for statements, DataFrames for rows."""
