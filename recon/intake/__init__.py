"""Reads files. `reader` takes their bytes through `files`, `layout` and `statements`."""
