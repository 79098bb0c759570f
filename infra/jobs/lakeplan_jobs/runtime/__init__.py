"""Runs the tasks of an order, whatever their kind."""
