"""The words of a large text as arrays, so that a reader can take them all at once."""

import numpy as np

from scalarize_solvers.arrays import Floats, Indices


class Irregular(Exception):
    """The text must be read word by word, which finds any fault and its line."""


class Words:
    """The parts of a text between its spaces. `first` and `last` are their characters' codes."""

    def __init__(self, text: str) -> None:
        if not text.isascii():
            raise Irregular
        codes = np.frombuffer(f" {text} ".encode(), np.uint8)
        space = codes <= ord(" ")
        edges = np.flatnonzero(space[1:] != space[:-1])
        self._codes, self._starts, ends = codes, edges[::2] + 1, edges[1::2]
        self.first, self.last = codes[self._starts], codes[ends]
        self.lengths = ends + 1 - self._starts
        words = text.split()
        self.text = np.fromiter(words, object, len(words))
        if len(words) != len(ends):  # a control character
            raise Irregular

    def lines(self) -> tuple[Indices, Indices]:
        """For each line that has words: the place of its first, and their number."""
        ends = np.searchsorted(self._starts, np.flatnonzero(self._codes == ord("\n")))
        counts = np.diff(ends, prepend=0, append=len(self.text))
        return np.append(0, ends)[counts > 0], counts[counts > 0]

    def numbers(self, places: Indices, finite: bool = True) -> Floats:
        words = self.text[places].tolist()
        try:
            values = np.fromiter(map(float, words), float, len(words))
        except ValueError:
            raise Irregular from None
        # Python also takes "1_0" and "nan".
        if "_" in "".join(words) or np.isnan(values).any() or (finite and np.isinf(values).any()):
            raise Irregular
        return values

    def looked_up(self, places: Indices, known: dict[str, int]) -> Indices:
        try:
            return np.fromiter(map(known.__getitem__, self.text[places].tolist()), int, len(places))
        except KeyError:
            raise Irregular from None


def require(condition: object) -> None:
    if not condition:
        raise Irregular
