"""Bundled profiles with the sections in their comments switched on, or with some left out."""

import re

from intakt_design.bundled import BOARDS
from intakt_design.profiles.profile import load_profile


def whole_text(name):
    text = (BOARDS / f"{name}.toml").read_text(encoding="utf-8")
    return re.sub(r"^#(?! )", "", text, flags=re.MULTILINE)


def without_tables(text, names):
    """Less the tables whose names match."""
    tables = re.split(r"(?m)^(?=\[)", text)
    return "".join(table for table in tables if not re.match(rf"\[+({names})", table))


def whole_profile(name, folder):
    (path := folder / f"{name}.toml").write_text(whole_text(name), encoding="utf-8")
    return load_profile(path)
