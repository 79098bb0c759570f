"""What is known of a table's values, the Spark types that hold them, and the way from one type to another."""
