"""Compares a source with the lake, value by value."""
