"""The file behind ask and tell: an SQLite database of designs and their results."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from scalarize.errors import ScalarizeError
from scalarize.files.writing import check_target

FORMAT, FORMAT_VERSION = "scalarize.experiments", 1
_WAIT_SECONDS = 60
"""For another process, which holds the file while it works out its designs."""


class Experiment(NamedTuple):
    """A design with its results by name, or why it failed. With neither, it is pending."""

    number: int
    design: dict[str, Any]
    results: dict[str, float] | None
    failure: str | None

    @property
    def pending(self) -> bool:
        return self.results is None and self.failure is None


class Experiments:
    """The file is open only during a transaction, so several processes can take turns on it.

    Without a path, the database is in memory.
    """

    def __init__(self, path: Any) -> None:
        if path is not None and not isinstance(path, str | os.PathLike):
            raise ScalarizeError(f"`checkpoint` must be a path, not {type(path).__name__}.")
        self.path = None if path is None else Path(path)
        self._file = self.path and self.path.resolve()
        self._image = b""
        if self.path is not None and not self.path.is_file():
            check_target(self.path, None)

    @contextlib.contextmanager
    def transaction(self, create: bool = False) -> Iterator["Transaction"]:
        """All of its changes are on disk when it ends, or else none."""
        target = f"{self._file.as_uri()}?mode=rw{'c' * create}" if self._file else ":memory:"
        try:
            connection = sqlite3.connect(target, _WAIT_SECONDS, isolation_level=None, uri=True)
            with contextlib.closing(connection) as db:
                if self._image:
                    db.deserialize(self._image)
                db.executescript("PRAGMA synchronous = EXTRA; BEGIN IMMEDIATE")
                yield Transaction(db, self.path)
                db.execute("COMMIT")
                self._image = b"" if self._file else db.serialize()
        except (sqlite3.Error, json.JSONDecodeError) as error:
            raise ScalarizeError(
                f"{self.path} cannot be used as a file of experiments ({error}). Nothing was "
                "changed. Check that it is the right file, and that it can be written."
            ) from error


class Transaction:
    """Reads and changes the tables."""

    def __init__(self, db: sqlite3.Connection, path: Path | None) -> None:
        self._db, self._path = db, path

    def definition(self) -> dict[str, Any] | None:
        """The variables, objectives and options. None for a new file."""
        tables = {name for (name,) in self._db.execute("SELECT name FROM sqlite_master")}
        # SQLite takes a file of one byte for an empty one.
        if not tables and not (self._path and self._path.stat().st_size):
            return None
        about = dict(self._db.execute("SELECT key, value FROM about")) if "about" in tables else {}
        if about.get("format") != FORMAT or "definition" not in about:
            raise ScalarizeError(f"{self._path} is not a file of experiments. Choose another file.")
        if about.get("version") != FORMAT_VERSION:
            raise ScalarizeError(f"{self._path} has a later format. Upgrade scalarize.")
        return dict(json.loads(about["definition"]))

    def create(self, definition: dict[str, Any]) -> None:
        about = {"format": FORMAT, "version": FORMAT_VERSION, "definition": json.dumps(definition)}
        self._db.execute("CREATE TABLE about (key, value)")
        self._db.execute(
            "CREATE TABLE experiments "
            "(number INTEGER PRIMARY KEY AUTOINCREMENT, design, results, failure)"
        )
        self._db.executemany("INSERT INTO about VALUES (?, ?)", about.items())

    def experiments(self) -> list[Experiment]:
        """In the order in which they were asked for or, once they have results, told."""
        rows = self._db.execute("SELECT * FROM experiments ORDER BY number")
        return [Experiment(n, json.loads(d), json.loads(r), why) for n, d, r, why in rows]

    def add(
        self, design: dict[str, Any], results: dict[str, float] | None, failure: str | None
    ) -> Experiment:
        row = json.dumps(design), json.dumps(results), failure
        added = self._db.execute("INSERT INTO experiments VALUES (NULL, ?, ?, ?)", row)
        return Experiment(added.lastrowid or 0, design, results, failure)

    def mark_failed(self, number: int, why: str) -> None:
        self._db.execute("UPDATE experiments SET failure = ? WHERE number = ?", [why, number])

    def remove(self, number: int) -> None:
        self._db.execute("DELETE FROM experiments WHERE number = ?", [number])
