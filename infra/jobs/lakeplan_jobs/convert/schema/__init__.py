"""What is known of a table's values, the types that hold them, and the way from one type to another."""
