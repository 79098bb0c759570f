"""Reads and writes the lake's files with Spark: any format, and any size. Importing it installs Spark."""
