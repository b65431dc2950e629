"""The lines of a text, held as offsets into its bytes, so that a million of them cost little."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]

_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": None})
# East Asian keyboards type full-width forms, which Unicode keeps at a fixed distance from ASCII.
_LOOKALIKES |= {ord("！") + code - ord("!"): chr(code) for code in range(ord("!"), ord("~") + 1)}
_BEFORE_DIGITS = np.isin(np.arange(256), list(b' \t"+-.'))
_DIGITS = np.isin(np.arange(256), list(b"0123456789"))
# A line whose first digit lies further in than this is looked at by itself.
_DEEPEST_INDENT = 40


def _without_lookalikes(found: re.Match[bytes]) -> bytes:
    return found[0].decode().translate(_LOOKALIKES).encode()


@dataclass(frozen=True)
class Lines:
    """Some lines of `data`, which is UTF-8: line i is ``data[starts[i]:stops[i]]``."""

    data: bytes
    starts: Indices
    stops: Indices

    @classmethod
    def of(cls, data: bytes) -> "Lines":
        """Split UTF-8 into lines, with characters that only look like ASCII replaced by it."""
        if not data.isascii():
            data = re.sub(rb"[\x80-\xff]+", _without_lookalikes, data)
        if not data.endswith(b"\n"):
            data += b"\n"
        stops = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        return cls(data, np.concatenate([[0], stops[:-1] + 1]), stops)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: int) -> str:
        return self.data[self.starts[index] : self.stops[index]].decode()

    def __iter__(self) -> Iterator[str]:
        return iter(self.joined().decode().split("\n") if len(self) else ())

    def take(self, selection: slice | Indices) -> "Lines":
        """Return the selected lines."""
        return Lines(self.data, self.starts[selection], self.stops[selection])

    def shortened(self, beginnings: Mapping[int, str]) -> "Lines":
        """Return the lines with some cut down to their `beginnings`, which are given by index."""
        stops = self.stops.copy()
        for index, text in beginnings.items():
            stops[index] = self.starts[index] + len(text.encode())
        return Lines(self.data, self.starts, stops)

    def joined(self) -> bytes:
        """Return the lines as one text."""
        breaks = np.flatnonzero(self.starts[1:] != self.stops[:-1] + 1)
        starts = self.starts[np.concatenate([[0], breaks + 1])].tolist()
        stops = self.stops[np.concatenate([breaks, [-1]])].tolist()
        return b"\n".join(self.data[start:stop] for start, stop in zip(starts, stops, strict=True))

    def starts_with_number(self) -> NDArray[np.bool_]:
        """Tell for each line whether a digit comes first, after any padding, quote or sign."""
        characters, places = np.frombuffer(self.data, np.uint8), self.starts.copy()
        pending = np.arange(len(self))
        for _ in range(_DEEPEST_INDENT):
            pending = pending[_BEFORE_DIGITS[characters[places[pending]]]]
            places[pending] += 1
            if not len(pending):
                break
        return _DIGITS[characters[places]]

    def containing(self, mark: bytes, followed_by: bytes = b"") -> NDArray[np.bool_]:
        """Tell for each line of a whole text whether it holds `mark` and then `followed_by`."""
        found = np.zeros(len(self), dtype=bool)
        first = self.data.find(mark)
        if first < 0:
            return found
        last = self.data.rfind(mark)
        # The pattern is slow, so it searches only the lines between the first mark and the last.
        pattern = re.compile(re.escape(mark) + followed_by)
        matches = pattern.finditer(self.data, first, self.data.index(b"\n", last) + 1)
        places = np.array([match.start() for match in matches], dtype=np.intp)
        found[self.starts.searchsorted(places, side="right") - 1] = True
        return found
