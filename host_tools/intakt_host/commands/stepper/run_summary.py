"""What `intakt run` says before and after a job, and how it exits."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from intakt_design.errors import IntaktError
from intakt_design.stepper.paths.job import Job
from intakt_design.text import printable
from intakt_host import interrupts
from intakt_host.terminal import say_cautions


def say_notes(notes: Sequence[str], as_json: bool) -> None:
    say_cautions(notes, sys.stderr if as_json else None)


def time_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes > 59 else f"{minutes}:{rest:02}"
    )


@dataclass(frozen=True)
class Summary:
    job: Job
    notes: Sequence[str]
    seconds: float | None = None
    end_steps: Sequence[int | None] | None = None
    worst_deviation: float | None = None
    worst_line: int | None = None
    error: str = ""

    @property
    def outcome(self) -> str:
        return "failed" if self.error else self.job.state.replace("ready", "checked")

    def conclude(self, as_json: bool) -> None:
        """Prints it, and raises if the job was not done."""
        print(json.dumps(self._plain()) if as_json else "\n".join(map(printable, self._lines())))
        if self.error:
            raise IntaktError(self.error)
        if interrupts.interrupted():
            raise KeyboardInterrupt

    def _plain(self) -> dict[str, object]:
        return {
            "format": 1,
            "outcome": self.outcome,
            "seconds": _rounded(self.seconds),
            "end_steps": self.end_steps,
            "worst_deviation": _rounded(self.worst_deviation),
            "planned_seconds": _rounded(self.job.planned_s),
            "line": self.job.line or None,
            "error": self.error or None,
            "notes": self.notes,
        }

    def _lines(self) -> list[str]:
        job, name = self.job, self.job.program.name
        if self.outcome == "checked":
            return [f"{name} can run on this board, in about {_span(job.planned_s)}."]
        took = _span(self.seconds or 0)
        lines = [f"{name} was done in {took}; the plan was for {_span(job.planned_s)}."]
        if job.state != "done":
            near = f" near line {job.line}" * bool(job.line)
            how = "was last heard of" if self.end_steps is None else "stopped"
            lines = [f"{name} {how}{near} after {took}, with {int(100 * job.progress)} % done."]
        if self.end_steps is None:
            lines.append("  The axes may still be moving, to the end of what the board holds.")
        else:
            lines.append(f"  At rest: {self._places(self.end_steps)}")
        if self.worst_deviation is not None:
            near = f", near line {self.worst_line}" * bool(self.worst_deviation >= 5e-5)
            lines.append(f"  Worst deviation at the pins: {self.worst_deviation:.4f} mm{near}")
        return lines

    def _places(self, steps: Sequence[int | None]) -> str:
        return ", ".join(
            f"{axis.letter} not known"
            if (at := steps[axis.number - 1]) is None
            else f"{axis.letter} {float(at / axis.steps_per_unit):.3f} {axis.unit} ({at} steps)"
            for axis in self.job.machine.axes
        )


def _span(seconds: float) -> str:
    return f"{seconds:.2f} s" + f" ({time_text(seconds)})" * (seconds >= 60)


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 6)
