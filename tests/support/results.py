def without_suppliers(value):
    """A result as the command line gives it, which cannot know who supplied a file."""
    if isinstance(value, list):
        return list(map(without_suppliers, value))
    if not isinstance(value, dict):
        return value
    return {
        key: type(found)() if key == "supplied_by" else without_suppliers(found)
        for key, found in value.items()
    }
