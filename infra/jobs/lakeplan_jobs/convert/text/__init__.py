"""Text files as numbered lines, whatever their compression and encoding."""
