"""The earlier name of `rows`."""

from intakt.oltc.rows import *  # noqa: F403
