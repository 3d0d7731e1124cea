"""The service's use cases, by subject. Each subject uses only those listed before it.

common, access, audit, accounts, funds, cases, market, paperwork, disputes, reconciling,
agreements, uploads, recalculations, overview, jobs. The API, pages and commands call into them.
"""
