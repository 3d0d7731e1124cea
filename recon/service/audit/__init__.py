"""The tamper-evident log of every change: writing, reading and verifying it."""
