"""Words pydantic's findings as one line: the file, the line, the key, the cause and the mend."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, RootModel
from pydantic_core import ErrorDetails

from intakt_design.errors import suggest
from intakt_design.files.decoding import read_text
from intakt_design.text import excerpt

Keys = list[str | int]

_TYPES = {
    "int_type": "a whole number, without quotes",
    "float_type": "a number, without quotes",
    "finite_number": "a finite number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in [ ]",
    "tuple_type": "a list in [ ]",
    "dict_type": "a table",
    "model_type": "a table",
    "model_attributes_type": "a table",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def complain(
    source: Path | str, data: Any, model: type[BaseModel], errors: Sequence[ErrorDetails]
) -> str:
    # A newer format explains all else, and a misspelt key explains a missing one.
    error = min(errors, key=lambda e: (e["loc"] != ("format",), e["type"] != "extra_forbidden"))
    keys, _ = _follow(data, error)
    cause = _cause(error, model, keys)
    # A validator for a whole list may name its entry, and one for a table the key inside it.
    if entry := re.match(r"\[(\d+)\](\.|: )", cause):
        keys, cause = [*keys, int(entry[1]) - 1], cause[entry.end() :]
    inner = re.match(r"unknown key '([\w.]+)'|([a-z_][\w.]*): ", cause)
    line = _line_of(source, keys + (inner[inner.lastindex or 0].split(".") if inner else []))
    place = f"{source}, line {line}" if line else str(source)
    name = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)
    return ": ".join(filter(None, (place, name.lstrip("."), cause)))


def respell(data: Any, error: ErrorDetails) -> bool:
    """Puts right in `data` what can mean only one thing: `4.0` for 4, `" Fan"` for `"fan"`."""
    keys, holder = _follow(data, error)
    if error["type"] == "int_type" and keys and isinstance(number := holder[keys[-1]], float):
        holder[keys[-1]] = int(number) if number.is_integer() else number
        return number.is_integer()
    if not (choices := _choices(error)) or not keys:
        return False
    key = keys[-1]
    if error["type"] == "union_tag_invalid":
        holder, key = holder[key], error["ctx"]["discriminator"].strip("'")
    written = holder.get(key) if isinstance(holder, dict) else holder[key]
    for choice in choices if isinstance(written, str) else ():
        if written != choice and str(written).strip().lower() == choice.lower():
            holder[key] = choice
            return True
    return False


def _follow(data: Any, error: ErrorDetails) -> tuple[Keys, Any]:
    """The keys that lead to the fault, less pydantic's union labels, and what holds the last."""
    keys: Keys = []
    holder = None
    for part in error["loc"]:
        in_list = isinstance(data, list) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            keys.append(part)
            holder, data = data, data[part]
    if error["type"] == "missing":
        keys.append(error["loc"][-1])
    return keys, holder


def _choices(error: ErrorDetails) -> list[str]:
    context = error.get("ctx", {})
    listed = context.get("expected_tags") or context.get("expected") or ""
    return [quoted or bare for quoted, bare in re.findall(r"'([^']*)'|(-?\d+)", str(listed))]


def _cause(error: ErrorDetails, model: type[BaseModel], keys: Keys) -> str:
    kind, context, value = error["type"], error.get("ctx", {}), error["input"]
    if kind == "extra_forbidden":
        return f"unknown key; {suggest(str(keys[-1]), _fields_at(model, keys[:-1]))}"
    if kind == "missing":
        return "is missing; add it"
    if kind == "union_tag_not_found":
        return f"{context['discriminator']} is missing; add it"
    if kind == "value_error":
        return str(context["error"])
    if choices := _choices(error):
        value = context.get("tag", value)
        return f"{excerpt(value)} is not a choice; {suggest(str(value), choices)}"
    if kind == "list_type" and isinstance(value, dict) and keys:
        name = ".".join(key for key in keys if isinstance(key, str))
        return f"is a list of tables; begin each with [[{name}]]"
    if kind in _TYPES:
        return f"{excerpt(value)} has the wrong type; write {_TYPES[kind]}"
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"{excerpt(value)} is out of range; make it {words} {context[bound]:.10g}"
    return f"{excerpt(value)} cannot be used; {error['msg'][:1].lower()}{error['msg'][1:]}"


def _fields_at(model: type[BaseModel], keys: Keys) -> list[str]:
    models = [model]
    for key in keys:
        fields = [f for m in models for name, f in m.model_fields.items() if key in (name, f.alias)]
        if fields:
            models = [inner for field in fields for inner in _models_in(field.annotation)]
    names = (field.alias or name for m in models for name, field in m.model_fields.items())
    return list(dict.fromkeys(names))


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, RootModel):
        yield from _models_in(annotation.model_fields["root"].annotation)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation


def _line_of(source: Path | str, keys: Sequence[str | int]) -> int | None:
    """The line of a TOML file that spells out most of the keys. tomllib keeps no positions."""
    if not (isinstance(source, Path) and source.suffix.lower() == ".toml" and source.is_file()):
        return None
    best, best_line = 0, None
    table: Keys = []
    counts: dict[str, int] = {}
    for number, line in enumerate(read_text(source).lower().split("\n"), 1):
        if not (match := re.match(r"""\s*(\[{0,2})([\w.\-"' ]+)[\]=]""", line)):
            continue
        path: Keys = [part.strip(""" "'""") for part in match[2].split(".")]
        if match[1] == "[[":
            counts[match[2]] = counts.get(match[2], -1) + 1
            path.append(counts[match[2]])
        table, path = (path, path) if match[1] else (table, table + path)
        if len(path) > best and list(keys[: len(path)]) == path:
            best, best_line = len(path), number
    return best_line
