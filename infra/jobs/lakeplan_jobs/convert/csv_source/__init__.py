"""Reads CSV. Python finds each file's dialect and its faulty rows; Arrow splits the others into columns."""
