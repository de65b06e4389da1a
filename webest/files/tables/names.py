"""What the names of columns and variables say about them. Names are in lower case."""

import re

from webest.errors import WebestError, brief
from webest.files.found import Reading, Row

_COUNT = r"(?:[\W_]*(?:id|idx|index|no|nr|num|number|name))?\W*"
_UNIT = r"(?:[\W_].*)?"
SEQUENCE = re.compile(
    rf"(?:prn|svn?|sat|satellite|tx|transmitter|antenna|ant|channel|ch|user|code|seq|sequence|m"
    rf"|waveform|signal|label|name|id|row){_COUNT}"
)
POSITION = re.compile(rf"(?:n|k|chip|sample|bit|pos|position|lag|element|){_COUNT}|unnamed.*")
SATELLITE = re.compile(r"(?:prn|svn?|sat|satellite)[ #]*")
SHORT = re.compile(r"[A-Z]\d{1,3}")  # as typed, such as E01
TIME = re.compile(rf"(?:t|time){_UNIT}")
LENGTH = re.compile(r"n|l|len|n_?chips|(?:\w+[ _]?)?length")
FIGURE = re.compile(
    rf"(?:length|len|[pi]slr?|energy|merit|mf|peak|balance|seed|year|delay|rank|score|count){_UNIT}"
)
CODE = re.compile(
    r"(?:.*[\W_])?(?:code|seq|sequence|bits|chips|hex|oct|octal|binary|runs?)(?:[\W_].*)?"
)
PHASE = re.compile(r".*(?:phase|angle|deg|rad|turn|phi|theta).*")
AMPLITUDE = re.compile(rf"(?:amp|amplitude|mag|magnitude|abs|modulus|gain)\d*{_UNIT}")
_PARTS = (
    re.compile(r"(?:i|re|real)(?:\b|_|\d).*|.*[\W_](?:i|re|real)"),
    re.compile(r"(?:q|im|imag|imaginary)(?:\b|_|\d).*|.*[\W_](?:q|im|imag)"),
)


def is_id(name: str) -> bool:
    return bool(SEQUENCE.fullmatch(name) or POSITION.fullmatch(name))


def is_beside(name: str) -> bool:
    return is_id(name) or bool(FIGURE.fullmatch(name) or LENGTH.fullmatch(name))


def is_measure(name: str) -> bool:
    return bool(FIGURE.fullmatch(name) or TIME.fullmatch(name))


def is_part(name: str) -> bool:
    return any(part.fullmatch(name) for part in _PARTS)


def is_known(name: str) -> bool:
    known = (SEQUENCE, POSITION, TIME, FIGURE, CODE, PHASE, *_PARTS)
    return any(map(str.isalpha, name)) and any(pattern.fullmatch(name) for pattern in known)


def pick_column(header: Row, among: list[int], reading: Reading) -> int:
    """The one of several columns that the user has named."""
    if not header:
        raise WebestError(
            f"columns {among[0] + 1} and {among[1] + 1} could each hold the codes. "
            f"Name them in a header, and choose one with {reading.option('variable')}."
        )
    for at in among:
        if reading.variable and header[at] == reading.variable.lower():
            return at
    listed = ", ".join(brief(header[at], 24) for at in among[:8])
    raise WebestError(
        f"its columns hold different things: {listed}. "
        f"Choose one with {reading.option('variable')}."
    )


def in_parts(names: list[str]) -> list[int] | None:
    """The order that puts each real part before its imaginary one, if these are all such."""
    real, imaginary = ([at for at, n in enumerate(names) if part.fullmatch(n)] for part in _PARTS)
    if not real or len(real) != len(imaginary) or len({*real, *imaginary}) != len(names):
        return None
    return [at for pair in zip(real, imaginary, strict=True) for at in pair]
