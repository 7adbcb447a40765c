"""The checkpoint file: an SQLite database, whose transactions survive a kill or a full disk."""

import contextlib
import io
import json
import os
import sqlite3
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from scalarize.errors import ScalarizeError
from scalarize.files.writing import check_target
from scalarize.run.tolerance import Tolerance, is_tighter

Pieces = list[Any]
"""Buffers of bytes that make a block when put end to end."""

FORMAT, FORMAT_VERSION = "scalarize.checkpoint", 1
_START_AFRESH = "Choose another file, or delete it to start afresh."


class Unwritable(ScalarizeError):
    """The file still holds all that was saved before."""


class Checkpoint:
    """Numbered blocks of bytes, in named streams. One run at a time holds the file."""

    def __init__(
        self,
        path: Any,
        model: str,
        options: str,
        former: Callable[[], str | None] = lambda: None,
        goal: tuple[str, Tolerance] | None = None,
    ) -> None:
        """`former` gives what `model` was in an earlier release. `is_former` tells of it.

        `goal` is the `options` without their tolerance, and that tolerance. It may be tightened.
        """
        self._former, self.is_former = former, False
        if not isinstance(path, str | os.PathLike):
            raise ScalarizeError(f"`checkpoint` must be a path, not {type(path).__name__}.")
        self._path = Path(path)
        check_target(self._path, None)
        with self._reading():
            self._db = sqlite3.connect(
                self._path.resolve(), timeout=1, isolation_level=None, check_same_thread=False
            )
        try:
            about = {"format": FORMAT, "version": FORMAT_VERSION, "model": model}
            self._open(about | {"options": options, "goal": json.dumps(goal)})
        except BaseException:
            self.close()
            raise

    def numbers(self, stream: str) -> list[int]:
        query = "SELECT number FROM blocks WHERE stream = ? ORDER BY number"
        with self._reading():
            return [number for (number,) in self._db.execute(query, [stream])]

    def read(self, stream: str, number: int) -> bytes:
        query = "SELECT content, crc FROM blocks WHERE stream = ? AND number = ?"
        with self._reading():
            content, crc = self._db.execute(query, [stream, number]).fetchone()
            if zlib.crc32(content) != crc:
                raise ValueError("a block fails its checksum")
        return bytes(content)

    def write(self, blocks: Mapping[str, tuple[int, Pieces]]) -> None:
        """All at once, or none. Each replaces its stream's blocks from its number on."""
        with self._writing():
            for stream, (number, pieces) in blocks.items():
                self._db.execute(
                    "DELETE FROM blocks WHERE stream = ? AND number >= ?", [stream, number]
                )
                self._insert(stream, number, pieces)

    def close(self) -> None:
        self._db.close()

    def _insert(self, stream: str, number: int, pieces: Pieces) -> None:
        """Piece by piece, as only that way does SQLite copy without the interpreter's lock."""
        crc = 0
        for piece in pieces:
            crc = zlib.crc32(piece, crc)
        row = stream, number, crc, sum(map(len, pieces))
        added = self._db.execute("INSERT INTO blocks VALUES (?, ?, ?, zeroblob(?))", row)
        with self._db.blobopen("blocks", "content", added.lastrowid or 0) as blob:
            for piece in pieces:
                blob.write(piece)

    def _open(self, about: dict[str, Any]) -> None:
        with self._reading():
            self._db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
            tables = {name for (name,) in self._db.execute("SELECT name FROM sqlite_master")}
            # SQLite takes a file of one byte for an empty one.
            fresh = not tables and not self._path.stat().st_size
            found = (
                dict(self._db.execute("SELECT key, value FROM about")) if "about" in tables else {}
            )
        if fresh:
            with self._writing():
                self._db.execute("CREATE TABLE about (key, value)")
                self._db.execute(
                    "CREATE TABLE blocks (stream, number, crc, content, UNIQUE (stream, number))"
                )
                self._db.executemany("INSERT INTO about VALUES (?, ?)", about.items())
            return
        if "model" in found and found["model"] != about["model"]:
            self.is_former = found["model"] == self._former()
            about["model"] = found["model"] if self.is_former else about["model"]
        with self._reading():
            old, new = (json.loads(each.get("goal", "null")) for each in (found, about))
            if old and new and old[0] == new[0] and is_tighter(new[1], old[1]):
                about["options"] = found.get("options")
        for key, fault in (
            ("format", "is not a checkpoint. Choose another file."),
            ("version", "is a checkpoint of a later format. Upgrade scalarize."),
            ("model", f"is a checkpoint of another model. {_START_AFRESH}"),
            (
                "options",
                f"was made with another method, cone, tolerance or solver. {_START_AFRESH}",
            ),
        ):
            if found.get(key) != about[key]:
                raise ScalarizeError(f"{self._path} {fault}")
        with self._reading():
            (size,), (pages,) = (
                self._db.execute(f"PRAGMA page_{p}").fetchone() for p in ("size", "count")
            )
            if self._path.stat().st_size < size * pages:
                raise ValueError("it is cut short")

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, ValueError, TypeError) as error:
            if "locked" in str(error):
                raise ScalarizeError(
                    f"Another run is using the checkpoint {self._path}."
                ) from error
            raise ScalarizeError(
                f"{self._path} is damaged, or is not a checkpoint ({error}). {_START_AFRESH}"
            ) from error

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            self._db.execute("BEGIN")
            yield
            self._db.execute("COMMIT")
        except (sqlite3.Error, OverflowError) as error:
            with contextlib.suppress(sqlite3.Error):
                self._db.execute("ROLLBACK")
            raise Unwritable(f"{self._path} cannot be written: {error}") from error


class _Collector:
    """A file that keeps what it is given, without a copy."""

    def __init__(self) -> None:
        self.pieces: Pieces = []

    def write(self, piece: Any) -> int:
        self.pieces.append(piece)
        return len(piece)

    def flush(self) -> None:
        pass


def packed_arrays(arrays: Mapping[str, Any]) -> Pieces:
    """`np.savez` would copy them while it holds the interpreter's lock, and so stall the run."""
    file: Any = _Collector()
    with zipfile.ZipFile(file, "w") as archive:
        for name, given in arrays.items():
            array = np.asarray(given, order="C")
            header = np.lib.format.header_data_from_array_1_0(array)
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, header)
                member.write(array.reshape(-1).view(np.uint8).data)
    return list(file.pieces)


def unpacked_arrays(block: bytes) -> dict[str, Any]:
    return dict(np.load(io.BytesIO(block), allow_pickle=False))
