"""The earlier name of `rows`."""

from intakt.oltc.online_parameters import *  # noqa: F403
