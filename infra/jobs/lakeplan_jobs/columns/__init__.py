"""From a source's columns to the lake's: names, types, masks, and values that do not fit."""
