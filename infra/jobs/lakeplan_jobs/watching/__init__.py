"""Has reads give way to the database's own work."""
