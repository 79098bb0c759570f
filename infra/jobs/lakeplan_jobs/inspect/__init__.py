"""Tasks that look at a source and read no row: for `inventory`, `discover` and `doctor`."""
