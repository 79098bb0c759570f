"""The reader for every database: Spark's JDBC source."""
