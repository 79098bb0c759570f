"""What a source database's own catalog says of its tables. Nothing here reads a row."""
