"""`kind: extract`. Its tasks: survey, load, publish_part, check, widen, keys, deduplicate, publish and compact."""
