"""Reads TOML and JSON files into checked models."""

import json
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from intakt_design.errors import InputError
from intakt_design.files.complaints import complain, respell
from intakt_design.files.decoding import MEGABYTE, read_text

Model = TypeVar("Model", bound=BaseModel)

MOST_TOML_BYTES = MEGABYTE
MOST_JSON_BYTES = 200 * MEGABYTE
DEEPEST = 32

# tomllib takes quadratic time over a key of very many parts.
_ENDLESS_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{DEEPEST}}}"""
)
_CODE_FENCE = re.compile(r"\A\s*?```.*|^```\s*\Z", re.MULTILINE)


def read_toml(path: Path, model: type[Model]) -> Model:
    return validate(path, load_toml(path), model)


def read_json(path: Path, model: type[Model]) -> Model:
    return validate(path, _lower_keys(path, load_json(path)), model)


def load_toml(path: Path) -> dict[str, Any]:
    """The file's tables, with their keys in lower case."""
    # Text copied from a web page brings no-break spaces along.
    text = read_text(path, most_bytes=MOST_TOML_BYTES).replace("\xa0", " ")
    if _ENDLESS_KEY.search(text):
        raise _too_deep(path)
    return dict(_lower_keys(path, _parse(path, text, tomllib.loads, "TOML")))


def load_json(path: Path, most_bytes: int = MOST_JSON_BYTES) -> Any:
    return _parse(path, read_text(path, most_bytes=most_bytes), json.loads, "JSON")


def validate(source: Path | str, data: Any, model: type[Model]) -> Model:
    """`data` as a `model`, or an InputError that names the source, the key and the mend."""
    while True:
        try:
            return model.model_validate(data)
        except ValidationError as refusal:
            errors = refusal.errors(include_url=False)
            if not sum(respell(data, error) for error in errors):
                raise InputError(complain(source, data, model, errors)) from None


def _parse(path: Path, text: str, parse: Callable[[str], Any], language: str) -> Any:
    try:
        return parse(_CODE_FENCE.sub("", text) if "```" in text else text)
    except RecursionError:
        raise _too_deep(path) from None
    except ValueError as error:
        raise InputError(f"{path} is not valid {language}: {error}; mend that line") from None


def _lower_keys(path: Path, data: Any, depth: int = 0) -> Any:
    if depth > DEEPEST:
        raise _too_deep(path)
    if isinstance(data, list):
        return [_lower_keys(path, item, depth + 1) for item in data]
    if not isinstance(data, dict):
        return data
    lowered = {}
    for key, value in data.items():
        if key.lower() in lowered:
            raise InputError(f"{path}: '{key}' is given twice, in two letter cases; keep one")
        lowered[key.lower()] = _lower_keys(path, value, depth + 1)
    return lowered


def _too_deep(path: Path) -> InputError:
    return InputError(f"{path} nests deeper than the limit of {DEEPEST} levels; flatten it")
