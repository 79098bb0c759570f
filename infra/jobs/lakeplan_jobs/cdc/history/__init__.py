"""Set-based SQL that turns messages into versions inside PostgreSQL, touching only the keys of a batch."""
