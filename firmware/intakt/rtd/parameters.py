"""The earlier name of `rows`."""

from intakt.rtd.rows import *  # noqa: F403
