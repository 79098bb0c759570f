"""Keeps the run tables in a database as well as in the lake."""
