"""A run's events as bytes: the solves that came back, and the choices that hung on the clock."""

import hashlib
import json
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from scalarize.problem.fingerprint import digest
from scalarize.run.checkpoint.store import Pieces, packed_arrays, unpacked_arrays
from scalarize_solvers.arrays import Floats
from scalarize_solvers.program import Program, SolveResult, SolveStatus

_ARRAYS = "x", "y", "duals", "normal", "basic"


class Solved(NamedTuple):
    """A solve that came back, with the digest of its request."""

    ticket: int
    request: str
    """Its digest. An outcome is used again only for the very same request."""
    result: SolveResult


class Chosen(NamedTuple):
    """A value that hung on the clock, and the number of solves asked by then."""

    tickets: int
    """How many had been given out."""
    what: str
    value: float


Event = Solved | Chosen


def request_digest(request: Any) -> str:
    if not isinstance(request, Program):
        return digest(request)
    parts = *request.minimize, request.ceiling, request.floor, request.fixed
    numbers = b"|".join(b"" if part is None else part.tobytes() for part in parts)
    options = repr((request.gap, request.strict, request.wants_basis)).encode()
    for limit in request.seconds, request.ties_below:
        if limit < np.inf:  # stored digests must stay the same for all other requests
            options += repr(limit).encode()
    return hashlib.blake2b(numbers + options, digest_size=12).hexdigest()


def packed(events: Sequence[Event]) -> Pieces:
    """A list of the events in JSON, and all their arrays end to end."""
    listed: list[Any] = []
    numbers = [np.zeros(0)]
    for event in events:
        if isinstance(event, Chosen):
            listed.append(event)
            continue
        result = event.result
        arrays = [getattr(result, name) for name in _ARRAYS]
        sizes = [-1 if array is None else len(array) for array in arrays]
        listed.append([*event[:2], result.status.name, result.solves, result.bounds, sizes])
        numbers += [array for array in arrays if array is not None]
    # These come last, and have their own list, so that a reader may know nothing of them.
    met = [(place, x) for place, event in enumerate(events) for x in _met(event)]
    values = np.concatenate([*numbers, *(x for _, x in met)], dtype="<f8")
    used = values != 0  # most are zeros, and this is far quicker than compressing them
    return packed_arrays(
        {
            "events": _bytes(zlib.compress(json.dumps(listed).encode(), 1)),
            "used": np.packbits(used),
            "values": values[used],
            "met": np.array([(place, len(x)) for place, x in met], dtype="<i8"),
        }
    )


def unpacked(block: bytes) -> list[Event]:
    parts = unpacked_arrays(block)
    used = np.unpackbits(parts["used"]) != 0
    values, start, events = np.zeros(len(used)), 0, list[Event]()
    values[used] = parts["values"]
    for entry in json.loads(zlib.decompress(parts["events"].tobytes())):
        if len(entry) == len(Chosen._fields):
            events.append(Chosen(*entry))
            continue
        ticket, request, status, solves, bounds, sizes = entry
        arrays: dict[str, Any] = {}
        for name, size in zip(_ARRAYS, sizes, strict=True):
            if size >= 0:
                arrays[name] = values[start : start + size].astype(
                    bool if name == "basic" else float
                )
                start += size
        result = SolveResult(SolveStatus[status], bounds=tuple(bounds), solves=solves, **arrays)
        events.append(Solved(ticket, request, result))
    for place, size in parts.get("met", ()):
        event = events[place]
        assert isinstance(event, Solved)
        met = [*event.result.met, values[start : start + size]]
        events[place], start = event._replace(result=replace(event.result, met=met)), start + size
    return events


def _met(event: Event) -> Sequence[Floats]:
    return event.result.met if isinstance(event, Solved) else ()


def _bytes(content: bytes) -> Any:
    return np.frombuffer(content, dtype=np.uint8)
