"""From staged files to what readers see."""
