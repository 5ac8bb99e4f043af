"""What the lines of a file add to its program, and how a line is refused."""

from intakt_design.stepper.paths.program import Action, Program

MOST_ACTIONS = 500_000


class LineError(Exception):
    """The cause and the mend. The reader puts the file and the line before them."""


class Record:
    def __init__(self, name: str) -> None:
        self.program = Program(name)
        self.line = 0
        """The one that is being read."""
        self._noted: set[str] = set()

    def add(self, action: Action) -> None:
        self.check_room(1)
        self.program.actions.append(action)

    def check_room(self, actions: int) -> None:
        if len(self.program.actions) + actions > MOST_ACTIONS:
            raise LineError(
                f"the job passes the limit of {MOST_ACTIONS:,} moves, counting each chord of an "
                "arc; split it into several files"
            )

    def note(self, subject: str, predicate: str) -> None:
        """One sentence, which names the first line that called for it."""
        if (said := subject + predicate) not in self._noted:
            self._noted.add(said)
            self.program.notes.append(f"{subject} (line {self.line}) {predicate}.")
