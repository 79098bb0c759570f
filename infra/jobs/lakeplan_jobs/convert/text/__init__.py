"""Files as text, whatever their compression and encoding."""
