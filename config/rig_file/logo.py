"""The letterhead's logo: a picture beside the rig file, which every run keeps."""

import base64
import io
import warnings
from pathlib import Path

from config.common import limits
from config.common.errors import shown
from config.common.words import Text

_KEPT_SIZE = (900, 300)  # pixels


def load_logo(folder: Path, name: str) -> str:
    """A small PNG in base64, drawn anew so that nothing else of the file is kept. Empty if there is no such file."""
    from PIL import Image

    path, given = folder / name, shown(name)
    if not name.isprintable() or len(name) > 200 or not path.resolve().is_relative_to(folder.resolve()):
        raise ValueError(Text("logo = {given} is not in the rig file's folder. Copy the picture there.", given=given))
    if not path.is_file():
        return ""
    if path.stat().st_size > (most := limits.LOGO_BYTES):
        raise ValueError(
            Text("logo = {given} is over the limit of {most:,} bytes. Use a smaller picture.", given=given, most=most)
        )
    kept, most = io.BytesIO(), limits.LOGO_PIXELS
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=("PNG", "JPEG")) as picture:
            if picture.width * picture.height > most:
                raise Image.DecompressionBombError
            picture.thumbnail(_KEPT_SIZE)
            Image.frombytes("RGBA", picture.size, picture.convert("RGBA").tobytes()).save(kept, "PNG")
    except Image.DecompressionBombError:
        text = Text(
            "logo = {given} is over the limit of {most:,} pixels. Use a smaller picture.", given=given, most=most
        )
        raise ValueError(text) from None
    except (OSError, ValueError, SyntaxError):
        text = Text("logo = {given} is no PNG or JPEG picture that we can read. Save it as PNG.", given=given)
        raise ValueError(text) from None
    return base64.b64encode(kept.getvalue()).decode("ascii")
