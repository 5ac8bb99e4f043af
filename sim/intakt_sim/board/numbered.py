"""A plant with common keys, and a table of its own for each channel or loop, such as `channel2`."""

from collections.abc import Sequence
from typing import Any

from intakt_design.errors import InputError, suggest
from intakt_design.files.schema import Section


def nested(given: Any) -> Any:
    """A change or an option names such a key as `channel2.celsius`."""
    # In place, so that a complaint finds the key that it is about.
    for key in [key for key in given if "." in key] if isinstance(given, dict) else ():
        part, _, name = key.partition(".")
        if isinstance(own := given.get(part, {}), dict):
            given[part] = own | {name: given.pop(key)}
    return given


def keys_of_each(plant: Section, parts: Sequence[str], count: int, of: str) -> list[dict[str, Any]]:
    """For the first `count` parts: the keys that were given, its own before the common ones."""
    common = plant.model_dump(exclude_unset=True)
    own = [common.pop(name, None) or {} for name in parts]
    for name, keys in zip(parts[count:], own[count:], strict=True):
        if keys:
            known = suggest("", parts[:count])
            raise InputError(f"the {of}'s plant has a {name}, and the board none; {known}")
    return [common | keys for keys in own[:count]]
