"""From rows to counted files in the workspace, whatever engine has them."""
