"""From a file of any kind that we read to delimited text, within the limits."""

from __future__ import annotations

import bz2
import codecs
import functools
import gzip
import io
import itertools
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

from . import settings, typed
from .settings import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _detected(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    head = raw[:4096]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 2 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def as_utf8(raw: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text, and notes on anything that was assumed."""
    if not encoding and raw.isascii() and b"\x00" not in raw:
        return raw.rstrip(b"\x1a"), []
    name = encoding or _detected(raw)
    notes = []
    try:
        text = raw.decode(name)
    except LookupError:
        raise ValueError(f"--encoding {name} is not a known text encoding") from None
    except UnicodeError as error:
        if encoding or name != "utf-8":
            raise ValueError(f"the file is not valid {name} ({error}); set --encoding") from None
        # Digits are the same in every Windows code page, so only names can come out wrong.
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
        notes.append(
            "the file is not UTF-8 and was read as Windows-1252; if a name looks wrong, set "
            "--encoding"
        )
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise ValueError("this is a binary file, not CSV or TSV text")
    return text.encode(errors="replace"), notes


_CHUNK = settings.LONGEST_LINE // 4
_ZIP = b"PK\x03\x04"
_PARQUET = b"PAR1"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    RuntimeError,
    OverflowError,
)


def _chunks(stream: IO[bytes], head: bytes = b"") -> Iterator[bytes]:
    yield head
    yield from iter(lambda: stream.read(_CHUNK), b"")


def _gathered(
    chunks: Iterable[bytes], packed_size: int | None = None, is_text: bool = True
) -> bytes:
    whole = io.BytesIO()
    line = 0
    for chunk in chunks:
        whole.write(chunk)
        settings.check_size(whole.tell(), packed_size)
        if is_text:
            last_break = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            line = line + len(chunk) if last_break < 0 else len(chunk) - last_break
            settings.check_line(line)
    return whole.getvalue()


def _plain_text(stream: IO[bytes], head: bytes) -> bytes:
    """A file whose size is known is read in one piece, which spares growing a buffer."""
    if not stream.seekable():
        return _gathered(_chunks(stream, head))
    start = stream.tell() - len(head)
    _gathered(itertools.islice(_chunks(stream, head), 6))  # refuses one long line at once
    size = stream.seek(0, io.SEEK_END) - start
    settings.check_size(size)
    stream.seek(start)
    text = stream.read(size)
    line_start = 0
    while len(text) - line_start > settings.LONGEST_LINE:
        reach = line_start + settings.LONGEST_LINE + 1
        last_break = text.rfind(b"\n", line_start, reach)
        last_break = text.rfind(b"\r", line_start, reach) if last_break < 0 else last_break
        settings.check_line(reach - line_start if last_break < 0 else 0)
        line_start = last_break + 1
    return text


def _converted(lines: Callable[[Source], Iterator[bytes]]) -> Source:
    source = Source(b"", is_converted=True)
    source.text = _gathered(lines(source))
    return source


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    def is_data(member: zipfile.ZipInfo) -> bool:
        name = member.filename.rpartition("/")[2].lower()
        return bool(name) and not name.startswith((".", "readme", "licen"))

    members = list(filter(is_data, archive.infolist()))
    if len(members) != 1:
        names = ", ".join(member.filename for member in members[:8])
        raise ValueError(
            f"the archive holds {len(members)} files ({names}); unpack the one to read"
        )
    return members[0]


def _from_archive(raw: bytes, encoding: str | None, sheet: str | None) -> Source:
    with settings.damage_in_words("archive"):
        archive = zipfile.ZipFile(io.BytesIO(raw))
    with archive:
        # zipfile never yields more than a member declares.
        settings.check_size(sum(member.file_size for member in archive.infolist()), len(raw))
        if "xl/workbook.xml" in archive.namelist():
            return _converted(functools.partial(typed.workbook_lines, raw, sheet))
        if {"content.xml", "xl/workbook.bin", "[Content_Types].xml"} & set(archive.namelist()):
            raise ValueError("only workbooks in .xlsx format are read; save it as that, or as CSV")
        only = _only_member(archive)
        with settings.damage_in_words("archive"), archive.open(only) as member:
            text = _gathered(_chunks(member))
        return Source(*as_utf8(text, encoding))


def load(stream: IO[bytes], encoding: str | None, sheet: str | None) -> Source:
    head = stream.read(8)
    if head.startswith(_OLD_EXCEL):
        raise ValueError(
            "this workbook is in the old .xls format, or locked; save it as .xlsx or CSV"
        )
    if not head.startswith((_ZIP, _PARQUET, *_COMPRESSED)):
        return Source(*as_utf8(_plain_text(stream, head), encoding))
    raw = _gathered(_chunks(stream, head), is_text=False)
    try:
        if raw.startswith(_PARQUET):
            return _converted(functools.partial(typed.parquet_lines, raw))
        if raw.startswith(_ZIP):
            return _from_archive(raw, encoding, sheet)
        opener = next(opener for mark, opener in _COMPRESSED.items() if raw.startswith(mark))
        with opener(io.BytesIO(raw)) as unpacked:
            return Source(*as_utf8(_gathered(_chunks(unpacked), len(raw)), encoding))
    except _DAMAGE as error:
        raise ValueError(
            f"the archive or workbook is damaged or locked ({error}); get it again, or unpack it"
        ) from None
