"""`kind: extract`. The tasks are survey, load, deletions, sift, publish and tidy; the rest serves them."""
