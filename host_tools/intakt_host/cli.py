"""The `intakt` command as a process. It imports little before it has seen to Ctrl-C."""

import signal
import sys


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        # During the imports there is nothing to tidy, and no cause for a traceback.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from intakt_host import dispatch, interrupts

    sys.exit(interrupts.run(dispatch.run, patient=dispatch.uses_a_board()))
