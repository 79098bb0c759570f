"""Joins over time. A report has a log like a table's, whose entries come from the logs of its tables."""
