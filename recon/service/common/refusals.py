"""The reasons why an action is refused. Each message is written for the user."""


class RefusedError(Exception):
    code = "refused"


class UnauthenticatedError(RefusedError):
    code = "unauthenticated"


class NotFoundError(RefusedError):
    code = "not_found"


class ConflictError(RefusedError):
    code = "conflict"


class ForbiddenError(RefusedError):
    code = "forbidden"


class ThrottledError(RefusedError):
    code = "throttled"
