"""The earlier name of `online_rows`."""

from intakt.oltc.online_rows import *  # noqa: F403
