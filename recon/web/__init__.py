"""The browser workspace: pages over the same use cases as the API."""
