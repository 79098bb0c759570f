"""Reads CSV. Python finds each file's dialect; Spark splits the rows into cells."""
