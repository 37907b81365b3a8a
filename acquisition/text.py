"""Users' text files, as editors and instruments save them."""

import codecs
import locale
from contextlib import suppress
from pathlib import Path

from acquisition.errors import BadInput

# Twice what the longest two-port sweep of an analyzer takes, and still within a laptop's memory.
MAX_BYTES = 500_000_000
# Enough of a file to tell its encoding, and text from binary data.
_HEAD_BYTES = 4096

# Binary data has a zero byte in every 256 or more; text has one only by accident.
_STRAY_ZEROS = 0.003

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "a Python pickle, which is never opened because it can run code; export it as text"
    ),
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a workbook or an archive; save it as CSV or unpack it",
    (b"\x1f\x8b",): "compressed; unpack it first",
    (b"{\\rtf",): "rich text; save it as plain text",
}
# Bytes that are not UTF-8 are taken as Western European. Every legacy code page agrees with that
# one on digits, keys and keywords.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# The end-of-file mark of DOS, and the padding of instruments that write whole disk sectors.
_PADDING = "\x1a\0"


def read_text(path: Path) -> str:
    """The file's text with LF line ends, whatever its encoding."""
    text = _decode(_read_bytes(path)).rstrip(_PADDING).replace("\ufeff", "")
    if text.count("\0") > _STRAY_ZEROS * len(text):
        raise BadInput(f"{path} holds binary data; export it as text, or copy it again.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path) -> bytes:
    too_large = BadInput(
        f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB; export fewer points or "
        "fewer parameters."
    )
    try:
        if path.is_dir():
            raise BadInput(f"{path} is a folder; give the name of a file.")
        size = path.stat().st_size
        if size > MAX_BYTES:
            raise too_large
        with path.open("rb") as file:
            raw = file.read() if size else file.read(MAX_BYTES + 1)  # a pipe states no size
    except FileNotFoundError:
        raise BadInput(f"{path} does not exist; check the name and the folder.") from None
    except OSError as error:
        raise BadInput(f"{path} cannot be read ({error.strerror}); give a readable file.") from None
    if len(raw) > MAX_BYTES:
        raise too_large
    for signatures, kind in _NOT_TEXT.items():
        if raw.startswith(signatures):
            raise BadInput(f"{path} is {kind}.")
    return raw


def _decode(raw: bytes) -> str:
    if encoding := _wide_encoding(raw[:_HEAD_BYTES]):
        return raw.decode(encoding, errors="replace")
    raw = raw.removeprefix(codecs.BOM_UTF8)
    # A legacy file was most likely saved in this computer's own code page.
    for encoding in ("utf-8", locale.getencoding()):
        with suppress(UnicodeDecodeError):
            return raw.decode(encoding)
    return raw.decode("utf-8", errors="surrogateescape").translate(_WESTERN)


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of Latin text.
    even, odd = (half.count(0) > len(half) / 2 for half in (head[::2], head[1::2]))
    return None if even == odd else "utf-16-be" if even else "utf-16-le"
