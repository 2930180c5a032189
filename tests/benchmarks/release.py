"""The first release, unpacked from the git history, as a baseline."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

RELEASE = "afe0bcf"


def release_command():
    """What to run in place of `cavwatch`. It uses the packages of this environment."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[2])
    folder = Path("release").absolute()
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder)
    return [
        sys.executable,
        "-c",
        f"import sys; sys.path.insert(0, {str(folder)!r}); from cavwatch.cli import main; main()",
    ]
