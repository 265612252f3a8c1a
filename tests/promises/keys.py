"""Which parts of a JSON Schema a spec uses. A part is named by its JSON pointer."""

from collections.abc import Iterator
from typing import Any

import jsonschema

Schema = dict[str, Any]


def forms(node: Schema, at: str) -> Iterator[tuple[Schema, str]]:
    for keyword in ("anyOf", "oneOf"):
        for n, form in enumerate(node.get(keyword, [])):
            if form != {"type": "null"}:
                yield form, f"{at}/{keyword}/{n}"


def offered(node: Schema, at: str = "#") -> Iterator[str]:
    """Every key, every word, and every form that a value may take."""
    yield from (f"{at}/enum/{word}" for word in node.get("enum", []))
    for keyword in ("$defs", "properties"):
        for name, child in node.get(keyword, {}).items():
            yield f"{at}/{keyword}/{name}"
            yield from offered(child, f"{at}/{keyword}/{name}")
    for form, pointer in forms(node, at):
        yield pointer
        yield from offered(form, pointer)


def used(schema: Schema, spec: object) -> Iterator[str]:
    validator = jsonschema.Draft202012Validator(schema)

    def walk(node: Schema, at: str, value: object) -> Iterator[str]:
        yield at
        if target := node.get("$ref"):
            yield from walk(schema["$defs"][target.removeprefix("#/$defs/")], target, value)
        if value in node.get("enum", []):
            yield f"{at}/enum/{value}"
        for form, pointer in forms(node, at):
            if validator.evolve(schema=form).is_valid(value):
                yield from walk(form, pointer, value)
        if isinstance(value, list) and "items" in node:
            for item in value:
                yield from walk(node["items"], f"{at}/items", item)
        if isinstance(value, dict):
            for key, item in value.items():
                if key in node.get("properties", {}):
                    yield from walk(node["properties"][key], f"{at}/properties/{key}", item)
                elif isinstance(other := node.get("additionalProperties"), dict):
                    yield from walk(other, f"{at}/additionalProperties", item)

    return walk(schema, "#", spec)
