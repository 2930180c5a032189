"""Reading text in the encodings that people save, and writing files whole or not at all."""

import codecs
import contextlib
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

from config.common import system
from config.common.errors import CavwatchError, InputError
from config.common.words import Text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LETTERS = re.compile(rb"[A-Za-z\xc0-\xff]+")


def detect_encoding(head: bytes) -> str:
    """UTF-8, UTF-16, Windows-1251 or Windows-1252, from a file's first bytes.

    General detectors have too little to go on in a file of numbers with one word in it.
    Russian fills whole words with high bytes; Western text has them among ASCII letters.

    >>> detect_encoding("м3/ч".encode("cp1251")), detect_encoding("Größe m³/h".encode("cp1252"))
    ('cp1251', 'cp1252')
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    mostly_sound = 2 * text.count("\ufffd") <= len(re.findall(r"[^\x00-\x7f]", text))
    only_a_last_byte = text.isascii() and not head.isascii()
    if mostly_sound and not only_a_last_byte:
        return "utf-8"  # perhaps with a stray byte, which is then named as the fault
    russian = western = 0
    for word in _LETTERS.findall(head):
        high = sum(byte > 127 for byte in word)
        if high == len(word) or high > 2:
            russian += high
        else:
            western += high
    return "cp1251" if russian > western else "cp1252"


def refuse_device(path: Path) -> None:
    if system.names_a_device(path):
        raise InputError(Text("{path}: Windows keeps this name for a device. Choose another name.", path=path))


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns a file that cannot be read into a message."""
    refuse_device(path)
    try:
        yield
    except FileNotFoundError:
        raise InputError(Text("{path}: there is no such file. Check its name and folder.", path=path)) from None
    except OSError as error:
        raise InputError(
            Text("{path}: cannot be read: {cause}. Name a file that you may read.", path=path, cause=error.strerror)
        ) from None


def read_text(path: Path, most_bytes: int) -> tuple[str, str]:
    """A small file's text and its encoding."""
    with reading(path), path.open("rb") as file:
        data = file.read(most_bytes + 1)
    if len(data) > most_bytes:
        message = Text("{path}: is over the limit of {most:,} bytes. Is it the right file?", path=path, most=most_bytes)
        raise InputError(message)
    encoding = detect_encoding(data)
    try:
        return data.decode(encoding), encoding
    except UnicodeDecodeError as error:
        fields = {"path": path, "line": data[: error.start].count(b"\n") + 1, "encoding": encoding}
        message = Text("{path}, line {line}: has a byte that is no {encoding} text. Save it as UTF-8.", **fields)
        raise InputError(message) from None


def refuse_existing(path: Path, force: bool) -> None:
    refuse_device(path)
    if path.is_dir():
        raise InputError(Text("{path}: is a folder. Name a file.", path=path))
    if path.exists() and not force:
        message = Text("{path}: exists already. Choose another name, or add --force to overwrite it.", path=path)
        raise InputError(message)


@contextlib.contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A draft to write to, which takes the file's place only once it is complete."""
    refuse_device(path)
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex[:8]}.{target.name}")
    try:
        draft.touch()
    except OSError as error:
        message = Text("{path}: cannot be written: {cause}. Choose another folder.", path=path, cause=error.strerror)
        raise InputError(message) from None
    try:
        yield draft
        # Or a power cut could leave the name with nothing behind it.
        with system.patiently(lambda: draft.open("rb+")) as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        system.patiently(lambda: draft.replace(target))
    except OSError as error:
        if system.is_held(error):
            fix = Text("Close it there, or choose another name.")
            text = Text(
                "{path}: was not written. It is open in another program, or read-only. {fix}", path=path, fix=fix
            )
        else:
            text = Text("{path}: was not written: {cause}.", path=path, cause=error.strerror or error)
        raise CavwatchError(text) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)
