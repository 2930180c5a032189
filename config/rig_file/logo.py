"""The letterhead's logo: a picture beside the rig file, which every run keeps."""

import base64
import io
import warnings
from pathlib import Path

from config.common import limits
from config.common.errors import shown

_KEPT_SIZE = (900, 300)  # pixels


def load_logo(folder: Path, name: str) -> str:
    """A small PNG in base64, drawn anew so that nothing else of the file is kept. Empty if there is no such file."""
    from PIL import Image

    if not name.isprintable() or len(name) > 200 or not (folder / name).resolve().is_relative_to(folder.resolve()):
        raise ValueError(f"logo = {shown(name)} is not in the rig file's folder. Copy the picture there.")
    path = folder / name
    if not path.is_file():
        return ""
    if path.stat().st_size > limits.LOGO_BYTES:
        raise ValueError(
            f"logo = {shown(name)} is over the limit of {limits.LOGO_BYTES:,} bytes. Use a smaller picture."
        )
    kept = io.BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=("PNG", "JPEG")) as picture:
            if picture.width * picture.height > limits.LOGO_PIXELS:
                raise Image.DecompressionBombError
            picture.thumbnail(_KEPT_SIZE)
            Image.frombytes("RGBA", picture.size, picture.convert("RGBA").tobytes()).save(kept, "PNG")
    except Image.DecompressionBombError:
        fix = "Use a smaller picture."
        raise ValueError(f"logo = {shown(name)} is over the limit of {limits.LOGO_PIXELS:,} pixels. {fix}") from None
    except (OSError, ValueError, SyntaxError):
        raise ValueError(f"logo = {shown(name)} is no PNG or JPEG picture that we can read. Save it as PNG.") from None
    return base64.b64encode(kept.getvalue()).decode("ascii")
