"""What the two ways to a database share: JDBC for all of them, and ADBC for PostgreSQL."""
