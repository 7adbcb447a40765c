"""Writing files so that nothing is lost."""

import contextlib
import itertools
import os
import secrets
import shutil
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from scalarize.errors import ScalarizeError


def check_target(file: Path, endings: Collection[str] | None) -> None:
    """Refuse a path that could not be written, so that it can be done before a long run."""
    if endings is not None and file.suffix.lower() not in endings:
        raise ScalarizeError(f"Cannot write {file}: the name must end in {', '.join(endings)}.")
    try:
        if not file.parent.is_dir():
            raise ScalarizeError(f"Cannot write {file}: the folder {file.parent} does not exist.")
        if file.is_dir():
            raise ScalarizeError(f"Cannot write {file}: it is a folder.")
        if file.is_symlink():
            with contextlib.suppress(FileNotFoundError):
                file.stat()  # a link to itself fails here
        if file.exists() and not file.is_file():
            raise ScalarizeError(f"Cannot write {file}: it is no ordinary file.")
        if file.exists() and not os.access(file, os.W_OK):
            raise ScalarizeError(f"Cannot write {file}: permission denied.")
        draft = _draft(file)  # only a try tells of a read-only file system
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise ScalarizeError(f"Cannot write {file}: {str(error.strerror).lower()}.") from error


def check_inputs_kept(targets: Iterable[Path], inputs: Iterable[str | Path | None]) -> None:
    """Refuse to write over a file that the command reads, under whatever name."""
    for target, source in itertools.product(targets, filter(None, inputs)):
        same = os.path.realpath(target) == os.path.realpath(source)
        with contextlib.suppress(OSError):
            same = target.samefile(source)
        if same:
            raise ScalarizeError(
                f"Cannot write {target}: this command reads that file. Choose another name."
            )


def save_each(files: Iterable[Path], save: Callable[[Path], None]) -> str:
    """One failure spoils no other file. Returns the failures in words."""
    failures = []
    for file in files:
        try:
            save(file)
        except ScalarizeError as error:
            failures.append(str(error))
    return " ".join(failures)


def replace_file(file: Path, make: Callable[[], bytes]) -> None:
    """Write beside the file and rename, so that a failure leaves an older file whole.

    Making the content can fill a disk too, since some libraries use temporary files.
    """
    target, draft = file.resolve(), _draft(file)
    try:
        content = make()
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise ScalarizeError(f"Cannot write {file}: {error.strerror or error}.") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _draft(file: Path) -> Path:
    return file.resolve().with_name(f".scalarize-{secrets.token_hex(4)}")


def shortest(value: float) -> str:
    """The fewest digits that read back as this very number."""
    return repr(value + 0.0).removesuffix(".0")
