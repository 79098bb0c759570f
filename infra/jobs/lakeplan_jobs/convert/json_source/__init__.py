"""Reads JSON.

Spark's parser is fast, but silently rounds numbers, drops repeated keys and ignores the rest of a line. So it only
gets lines that a pattern has shown to be safe. Python reads the other, odd lines and rewrites them as safe ones.
"""
