"""Official and vendors' data: parsers, a lookup over it, and clients that fetch it."""
