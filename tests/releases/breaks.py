"""What in a new OpenAPI schema would break a program written against an old one."""

_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


class Comparison:
    def __init__(self, old, new):
        self.schemas = old, new

    def breaks(self):
        old, new = (schema["paths"] for schema in self.schemas)
        for path, operations in old.items():
            for method, operation in operations.items():
                if method in new.get(path, {}):
                    yield from self._operation(f"{method} {path}", operation, new[path][method])
                else:
                    yield f"{method} {path} is gone"

    def _operation(self, where, old, new):
        yield from self._shape(where, _parameters(old), _parameters(new), sent=True)
        bodies = [operation.get("requestBody", {}) for operation in (old, new)]
        if bodies[1].get("required") and not bodies[0].get("required"):
            yield f"{where} now needs a body"
        yield from self._content(where, *bodies, sent=True)
        for status, response in old["responses"].items():
            yield from self._content(
                f"{where} {status}", response, new["responses"].get(status, {}), sent=False
            )

    def _content(self, where, old, new, sent):
        for media, body in old.get("content", {}).items():
            if media in new.get("content", {}):
                yield from self._shape(
                    where, body.get("schema", {}), new["content"][media].get("schema", {}), sent
                )
            else:
                yield f"{where} has lost {media}"

    def _shape(self, where, old, new, sent):
        """A request may only come to allow more. A reply may gain fields and enumerated values."""
        olds, news = (
            self._choices(shape, schema)
            for shape, schema in zip((old, new), self.schemas, strict=True)
        )
        if gone := (olds.keys() - news.keys() if sent else news.keys() - olds.keys()):
            yield f"{where} has changed its type: {gone}"
        for kind in olds.keys() & news.keys():
            before, after = olds[kind], news[kind]
            yield from _limits(where, before, after, sent)
            for name, field in before.get("properties", {}).items():
                if name in after.get("properties", {}):
                    yield from self._shape(
                        f"{where}.{name}", field, after["properties"][name], sent
                    )
                else:
                    yield f"{where}.{name} is gone"
            for part in ("items", "additionalProperties"):
                if isinstance(before.get(part), dict):
                    yield from self._shape(f"{where}[]", before[part], after.get(part) or {}, sent)

    def _choices(self, shape, schema):
        if "$ref" in shape:
            return self._choices(
                schema["components"]["schemas"][shape["$ref"].rpartition("/")[2]], schema
            )
        if "anyOf" in shape:
            return {
                kind: found
                for one in shape["anyOf"]
                for kind, found in self._choices(one, schema).items()
            }
        return {shape.get("type", "string" if "enum" in shape else "any"): shape}


def _parameters(operation):
    found = {f"{p['in']}:{p['name']}": p for p in operation.get("parameters", ())}
    return {
        "type": "object",
        "properties": {name: p["schema"] for name, p in found.items()},
        "required": [name for name, p in found.items() if p.get("required")],
    }


def _limits(where, old, new, sent):
    required = set(old.get("required", ())), set(new.get("required", ()))
    if changed := (required[1] - required[0] if sent else required[0] - required[1]):
        yield f"{where} has changed what is required: {changed}"
    if "enum" in new and (set(old["enum"]) - set(new["enum"]) if "enum" in old else sent):
        yield f"{where} has lost a value"
    for key in (*_LOWER, *_UPPER) if sent else ():
        if key in new and (
            key not in old or (new[key] > old[key] if key in _LOWER else new[key] < old[key])
        ):
            yield f"{where} has a tighter {key}"
