"""Tasks that look at a source and read no row: for `discover`, `doctor` and `verify`."""
