"""Background work: queueing, running and retrying jobs, and sending mail and webhooks."""
