"""All that is computed before a board runs: profiles, tables, automata and cams."""

from intakt_design import moved  # noqa: F401
