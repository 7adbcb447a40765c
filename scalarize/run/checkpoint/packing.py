"""Arrays as a checkpoint's block, in NumPy's .npz format."""

import io
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

Pieces = list[Any]
"""Buffers of bytes that make a block when put end to end."""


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
