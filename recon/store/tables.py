"""Importing this module declares every table."""

from recon.store import accounts, audit, blobs, cases, disputes, documents, events, jobs, parties

__all__ = [
    "accounts",
    "audit",
    "blobs",
    "cases",
    "disputes",
    "documents",
    "events",
    "jobs",
    "parties",
]
