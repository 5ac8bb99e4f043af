"""The earlier name of `rows`."""

from intakt.stepper.rows import *  # noqa: F403
