"""Importing this module declares every table."""

from recon.store import audit, blobs, cases, disputes, documents, events, jobs, parties

__all__ = ["audit", "blobs", "cases", "disputes", "documents", "events", "jobs", "parties"]
