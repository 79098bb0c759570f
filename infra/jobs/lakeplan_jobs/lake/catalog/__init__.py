"""Where readers learn of a table: the Glue Data Catalog, and Iceberg's metadata."""
