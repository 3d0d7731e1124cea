"""One module for each file format: bytes to sheets of cells, or straight to a draft."""
