"""The earlier home of the learner's rows, which are now among those of `rows`."""

from intakt.oltc.rows import *  # noqa: F403
from intakt.oltc.rows import Inputs, Outputs, Settings

OnlineSettings, OnlineInputs, OnlineOutputs = Settings, Inputs, Outputs
