"""Reads JSON.

Arrow's parser reads whole chunks of lines into columns, and refuses a key or a kind of value that the profile lacks.
Python reads the few lines that it refuses: to widen the profile, to reject them, or to rewrite them so that they fit.
"""
