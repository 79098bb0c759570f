"""From a DataFrame to counted files in the workspace."""
