"""Turn bytes into text, a piece at a time, in a marked, given or guessed encoding."""

import codecs
import io
import re

_SAMPLE_BYTES = 2**20
_OTHER_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"%PDF-": "a PDF",
    b"PAR1\x15": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
}
# Those of saveRDS and of save, once gzip is removed. Only its name shows R inside bzip2 or xz.
_R_SIGNATURES = (b"X\n\0\0\0", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_R_ENDINGS, _R_PACKED = (".rds", ".rda", ".rdata"), (b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class Decoder:
    """Takes the pieces of one file in order. Every line of its text ends in a plain line feed."""

    def __init__(self, start: bytes, name: str, encoding: str | None, notes: list[str]) -> None:
        is_named_for_r = name.lower().endswith(_R_ENDINGS)
        if start.startswith(_R_SIGNATURES) or (is_named_for_r and start.startswith(_R_PACKED)):
            raise ValueError(
                f"{name} is an R data file. Export it in R: x <- readRDS(file), or load(file); "
                'then write.csv(x, "table.csv"). For a SummarizedExperiment or DESeqDataSet write '
                "assay(x) and colData(x), and for an ExpressionSet exprs(x) and pData(x)"
            )
        for signature, kind in _OTHER_SIGNATURES.items():
            if start.startswith(signature):
                raise ValueError(f"{name} is {kind}, which cannot be read here; save it as text")
        self._name, self._notes, self._line = name, notes, 1
        self._known = encoding or _marked_encoding(start)
        try:
            "".encode(self._known or "utf-8")  # Unlike a lookup, this refuses codecs such as hex.
        except LookupError:
            raise ValueError(f"`encoding=` {encoding!r} is not a known text encoding") from None
        self._decoder = codecs.getincrementaldecoder(self._known or "utf-8")()
        self._line_ends = io.IncrementalNewlineDecoder(None, translate=True)

    def decode(self, data: bytes, is_last: bool) -> str:
        unfinished, _ = self._decoder.getstate()
        try:
            text = self._decoder.decode(data, is_last)
        except UnicodeError as error:
            text = self._recover(unfinished + data, is_last, error)
        if "\0" in text:
            raise ValueError(
                f"{self._name} holds zero bytes, so it is damaged or not text; "
                "if it is text, give its `encoding=`"
            )
        if self._known:
            self._line += text.count("\n")
        # Joined files keep their byte-order marks, and DOS tools end a file with Ctrl-Z.
        text = text.replace("\ufeff", "")
        return self._line_ends.decode(text.removesuffix("\x1a") if is_last else text, is_last)

    def _recover(self, data: bytes, is_last: bool, error: UnicodeError) -> str:
        if self._known:
            before = data[: getattr(error, "start", 0)].decode(self._known, errors="replace")
            line = self._line + before.count("\n")
            raise ValueError(
                f"{self._name}, line {line}: not valid {self._known} "
                f"({getattr(error, 'reason', error)}); the file is truncated, or needs another "
                "`encoding=`"
            ) from None
        guess = _guess_code_page(data)
        note = f"{self._name} is not valid UTF-8; guessed {guess}. `encoding=` overrides."
        if note not in self._notes:
            self._notes.append(note)
        self._decoder = codecs.getincrementaldecoder(guess)(errors="replace")
        return self._decoder.decode(data, is_last)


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
    as_utf8 = data[:_SAMPLE_BYTES].decode("utf-8", errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) > 2 * as_utf8.count("\ufffd"):
        return "utf-8"  # with a few stray bytes
    # Lone accents give a detector too little to go on, and are nearly always Western European.
    word = re.search(rb"[\x80-\xff]{4}", data)
    if word is None:
        return "cp1252"
    from charset_normalizer import from_bytes

    start = data.rfind(b"\n", 0, word.start()) + 1
    sample = data[start : start + _SAMPLE_BYTES // 16].splitlines()
    match = from_bytes(b"\n".join(line for line in sample if not line.isascii())).best()
    if match is None:
        return "cp1252"
    # Whatever a wrong guess does to names, it must not swallow a delimiter or a digit.
    text = data.decode(match.encoding, errors="replace")
    is_harmless = all(text.count(chr(byte)) == data.count(byte) for byte in b'\t\n ",;0123456789')
    return match.encoding if is_harmless else "cp1252"
