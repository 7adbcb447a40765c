"""The user's work: the steps and the shortlist, and the file that keeps them."""

import json
from pathlib import Path
from typing import Any

from scalarize.decision.interactive.history import Listed, Saved, document, read_history
from scalarize.errors import ScalarizeError
from scalarize.explorer.questions import wishes_of
from scalarize.explorer.subject import Subject
from scalarize.files.writing import check_target, replace_file
from scalarize.results.loading import damage_reported

_LONGEST_NAME, _LONGEST_NOTE = 200, 10_000


class Work:
    """A history of any interactive method opens, and stays that method's."""

    def __init__(self, subject: Subject, file: Path | None) -> None:
        self._subject, self._file = subject, file
        self.saved = Saved("NIMBUS", [], [])
        self.warning = ""
        """Why the last change is not in the file."""
        if file is not None:
            check_target(file, [".json"])
        if file is not None and file.exists():
            self.saved = read_history(file, subject.compiled)
            with damage_reported(file):  # now, and not each time that the page asks
                for step in self.saved.steps:
                    wishes_of(step, plan := step.proposals[0], plan.objectives, plan.objectives)
        self._stamp = self._stamped()

    def keep(self, key: object, name: object, note: object) -> None:
        """Put a plan on the shortlist, or give it another name or note. None changes nothing."""
        for text, most, what in (name, _LONGEST_NAME, "name"), (note, _LONGEST_NOTE, "note"):
            if text is not None and not (isinstance(text, str) and len(text) <= most):
                raise ScalarizeError(f"A {what} must be a text of at most {most:,} characters.")
        shortlist, place = self.saved.shortlist, self._place(key)
        old = (
            shortlist[place] if place < len(shortlist) else Listed("", "", self._subject.plan(key))
        )
        texts = {k: text for k, text in (("name", name), ("note", note)) if text is not None}
        shortlist[place : place + 1] = [old._replace(**texts)]  # type: ignore[arg-type]

    def drop(self, key: object) -> None:
        place = self._place(key)
        del self.saved.shortlist[place : place + 1]

    def document(self) -> dict[str, Any]:
        return document(self._subject.compiled, self.saved)

    def save(self) -> None:
        """A failure loses nothing: the work stays here, and the page can download it."""
        if self._file is None:
            return
        try:
            if self._stamped() not in (self._stamp, None):
                raise ScalarizeError(f"Another program has changed {self._file}.")
            replace_file(self._file, json.dumps(self.document()).encode)
            self._stamp, self.warning = self._stamped(), ""
        except ScalarizeError as error:
            self.warning = f"Your work is not being saved. {error} Use “Save history” to keep it."

    def _place(self, key: object) -> int:
        keys = [self._subject.entry(each.plan)["id"] for each in self.saved.shortlist]
        return keys.index(key) if key in keys else len(keys)

    def _stamped(self) -> int | None:
        return self._file.stat().st_mtime_ns if self._file and self._file.exists() else None
