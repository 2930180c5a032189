"""Makes the manual's pictures anew, from the product as it is: python -m tests.pictures"""

import contextlib
import tempfile
from pathlib import Path

from PIL import Image

from tests.pictures import pages, sketches
from tests.support.rigs import ROOT

FOLDER = ROOT / "docs" / "pictures"
_COLOURS = 256  # enough for a page, at a third of the size


def main():
    FOLDER.mkdir(exist_ok=True)
    for make in (*sketches.ALL, *pages.ALL):
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            make()
            for path in Path().glob("*.png"):
                with Image.open(path) as picture:
                    small = picture.convert("RGB").quantize(
                        _COLOURS, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE
                    )
                small.save(FOLDER / path.name, optimize=True)
                print(path.name)


if __name__ == "__main__":
    main()
