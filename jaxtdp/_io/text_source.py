"""Turn a path or standard input into bytes, within the size limit, and bytes into text."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from typing import IO

from jaxtdp._support.files import PathLike

MIB = 2**20
MAX_BYTES = 512 * MIB

_GZIP_SIGNATURE = b"\x1f\x8b"
_OTHER_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"%PDF-": "a PDF",
}
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def source_name(source: PathLike) -> str:
    """What messages call the source."""
    return "standard input" if source == "-" else os.fspath(source)


def read_bytes(source: PathLike) -> bytes:
    """The content of a file, or of standard input for "-", with any gzip layer removed."""
    name = source_name(source)
    try:
        if source == "-":
            data = _read_limited(sys.stdin.buffer, name)
        else:
            _check_size(os.stat(source).st_size, name)
            with open(source, "rb") as file:
                data = _read_limited(file, name)
    except OSError as error:
        raise ValueError(f"cannot read {name}: {error.strerror or error}") from None
    if not data.startswith(_GZIP_SIGNATURE):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as unpacked:
            return _read_limited(unpacked, f"{name}, once decompressed,")
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{name} is a damaged or truncated gzip file ({error})") from None


def _read_limited(stream: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(MIB):
        content.write(chunk)
        _check_size(content.tell(), name)
    return content.getvalue()


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{name} is larger than the limit of {MAX_BYTES // MIB} MiB; "
            "save only the columns that are needed"
        )


def decode_lines(data: bytes, name: str, encoding: str | None, notes: list[str]) -> list[str]:
    """The lines of a text file. The last is empty if the file ends with a line break."""
    for signature, kind in _OTHER_SIGNATURES.items():
        if data.startswith(signature):
            raise ValueError(f"{name} is {kind}, which cannot be read here; save it as text")
    encoding = encoding or _marked_encoding(data)
    if encoding:
        text = _decode(data, name, encoding)
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            encoding = _guess_code_page(data)
            text = data.decode(encoding, errors="replace")
            notes.append(f"{name} is not valid UTF-8; guessed {encoding}. --encoding overrides.")
    if "\0" in text:
        raise ValueError(
            f"{name} holds zero bytes, so it is damaged or not text; "
            "if it is text, give its --encoding"
        )
    # Joined files keep their byte-order marks, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _decode(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(f"--encoding {encoding!r} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise ValueError(
            f"{name}, line {line}: not valid {encoding} ({error.reason}); "
            "the file is truncated, or needs another --encoding"
        ) from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of mostly ASCII text.
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None


def _guess_code_page(data: bytes) -> str:
    as_utf8 = data[:MIB].decode("utf-8", errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) > 2 * as_utf8.count("\ufffd"):
        return "utf-8"  # with a few stray bytes
    # Lone accents give a detector too little to go on, and are nearly always Western European.
    word = re.search(rb"[\x80-\xff]{4}", data)
    if word is None:
        return "cp1252"
    from charset_normalizer import from_bytes

    start = data.rfind(b"\n", 0, word.start()) + 1
    sample = data[start : start + MIB // 16].splitlines()
    match = from_bytes(b"\n".join(line for line in sample if not line.isascii())).best()
    if match is None:
        return "cp1252"
    # Whatever a wrong guess does to names, it must not swallow a delimiter or a digit.
    text = data.decode(match.encoding, errors="replace")
    is_harmless = all(text.count(chr(byte)) == data.count(byte) for byte in b'\t\n ",;0123456789')
    return match.encoding if is_harmless else "cp1252"
