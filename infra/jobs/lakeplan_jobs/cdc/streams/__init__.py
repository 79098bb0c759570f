"""Where messages come from and go to: Kafka, or a folder that stands in for it."""
