"""`kind: convert`: a survey learns the schema of the new files, then their days are written and published."""
