"""Attends a job on a board: shows how it stands, and passes on Enter and Ctrl-C."""

from intakt_design.stepper.paths.job import Job
from intakt_host import interrupts
from intakt_host.commands.stepper.run_summary import time_text
from intakt_host.commands.stepper.run_terminal import Status, enter_was_pressed, has_keyboard

_AT_REST = ("held", "paused")


class Operator:
    def __init__(self, status: Status, no_pause: bool) -> None:
        self._status, self._no_pause = status, no_pause
        self._has_held = False
        self._before = ("ready", 0)
        # What was typed ahead was not meant for this job.
        enter_was_pressed()

    def attend(self, job: Job) -> None:
        pressed, is_news = enter_was_pressed(), (job.state, job.line) != self._before
        if self._before[0] in _AT_REST and job.state not in _AT_REST:
            self._has_held = False
        self._before = job.state, job.line
        if interrupts.interrupted():
            job.cancel()
        elif job.state == "paused" and self._no_pause:
            job.resume()
        elif job.state in _AT_REST and is_news:
            # An Enter that came with the pause was meant to hold, and must not start the axes.
            how = "Enter goes on, and Ctrl-C stops" if has_keyboard() else "path.resume goes on"
            self._status.say(f"{job.state.capitalize()} at line {job.line}. {how}.")
        elif pressed and (self._has_held or job.state in ("holding", *_AT_REST)):
            self._has_held = False
            job.resume()
        elif pressed:
            self._has_held = True
            job.hold()
        if job.state not in _AT_REST:
            self._status.show(self._progress(job))

    def _progress(self, job: Job) -> str:
        left = time_text(job.planned_s * (1 - job.progress))
        text = f"Line {job.line}, {int(100 * job.progress)} %, {left} left"
        text += f", {job.state}" * (job.state in ("homing", "holding"))
        return text + f". Enter {'goes on' if self._has_held else 'holds'}." * has_keyboard()
