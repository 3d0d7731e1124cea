"""Stage 1: bytes to sheets of cells. Each file format has a module, and `detect` chooses it."""
