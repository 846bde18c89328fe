"""Decode a text file line by line, in the encoding that it marks or that its bytes show."""

import codecs
import io
import re
from collections.abc import Iterator

from truedigits.basics.errors import Error

_LONGEST_LINE = 1_000_000
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF-": "a PDF document. Export its table as CSV",
    b"\x93NUMPY": "a NumPy array. Load it with numpy.load and pass its columns to Samples",
}
# A byte that is not UTF-8 is taken as Windows-1252. Digits are the same in every legacy code
# page, so a wrong guess can change only the headings.
_LEGACY_CHARACTERS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
_BINARY = re.compile(r"[\x00-\x06]")


def decoded_lines(file: io.BufferedReader, encoding: str | None) -> Iterator[tuple[int, str]]:
    """Each line with its number, whatever ends it."""
    start = file.peek(4096)[:4096]
    for signature, advice in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise Error(f"the file is {advice}.")
    codec = _marked_encoding(start) or encoding or _unmarked_encoding(start)
    guessed = encoding is None and codec == "utf-8"
    number = 0
    with io.TextIOWrapper(file, codec, "surrogateescape" if guessed else "strict") as text:
        try:
            while line := text.readline(_LONGEST_LINE):
                number += 1
                _check_is_text(number, line)
                if guessed and not line.isascii():
                    line = line.translate(_LEGACY_CHARACTERS)
                # DOS programs end a file with Ctrl-Z.
                yield number, line.rstrip("\n\x1a")
        except UnicodeError as cause:
            raise Error(
                f"the file is not valid {codec} at or after line {number + 1}. Name the encoding "
                "that it was saved in, such as encoding='cp1252', or save it again as UTF-8."
            ) from cause


def _check_is_text(number: int, line: str) -> None:
    if _BINARY.search(line):
        raise Error(
            f"line {number} holds binary data. Save the table as CSV or xlsx, or if the file is "
            "text, name its encoding, such as encoding='utf-16'."
        )
    if len(line) == _LONGEST_LINE:
        raise Error(
            f"line {number} has {_LONGEST_LINE:,} characters or more. Write one sample a line."
        )


def _marked_encoding(start: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)


def _unmarked_encoding(start: bytes) -> str:
    """Digits in UTF-16 and UTF-32 leave zero bytes at fixed places."""
    zeros = tuple(start[place::4].count(0) > len(start) / 8 for place in range(4))
    wide: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return wide.get(zeros, "utf-8")
