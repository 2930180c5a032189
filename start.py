"""Sets cavwatch up in a folder of its own, .venv, and starts it. It needs only Python 3.11 or later.

python start.py open     or any other cavwatch command
python start.py test     the tests; further arguments go to pytest
python start.py bench    the benchmarks
python start.py setup    only the set-up, with the developers' tools
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if sys.platform == "win32" else "bin")
SUFFIX = ".exe" if sys.platform == "win32" else ""
PYTHON, PIP, UV, CAVWATCH = (PROGRAMS / f"{name}{SUFFIX}" for name in ("python", "pip", "uv", "cavwatch"))
EXTRAS = ("", "test", "dev")  # each holds the one before


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def point_at_the_source() -> None:
    """The installers write this folder's path in UTF-8, which a Python before 3.12.4 reads in Windows's code page.

    A relative path has no letter that could be misread.
    """
    for pointer in ENVIRONMENT.glob("[Ll]ib/**/site-packages/*cavwatch*.pth"):
        pointer.write_text(os.path.relpath(ROOT, pointer.parent) + "\n", encoding="ascii")


def install(extra: str) -> None:
    """Once, and again when the dependencies change. uv does in seconds what takes pip a minute."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    version = hashlib.sha256(wanted + bytes(ROOT)).hexdigest()
    stamp, *fuller = (ENVIRONMENT / f"installed-{name or 'app'}" for name in EXTRAS[EXTRAS.index(extra) :])
    if any(path.exists() and path.read_text(encoding="ascii") == version for path in (stamp, *fuller)):
        return
    say("Setting up, once. This needs the network.")
    point_at_the_source()  # an earlier set-up may have left Python unable to start
    if not PIP.exists():
        venv.create(ENVIRONMENT, with_pip=True, symlinks=sys.platform != "win32")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-c", "constraints.txt"]
    uv = [str(UV), "pip", "install", "--quiet", "--python", str(PYTHON), "-c", "constraints.txt"]
    project = ["-e", f".[{extra}]" if extra else "."]
    quick = all(
        subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 0
        for command in ([*pip, "uv"], uv + project)
    )
    # uv does not read pip's settings, so behind a lab's mirror only pip may work.
    if not quick and subprocess.run(pip + project, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The installation failed; see above. For a PC with no network, see docs/install.md.")
    point_at_the_source()
    stamp.write_text(version, encoding="ascii")


def install_test_tools() -> None:
    """Chromium and mbpoll, where apt may be used without a password. Their tests are skipped otherwise."""
    # Installing ser2net starts a service, which nobody should get unasked.
    names = ["chromium", "mbpoll", *(["ser2net"] if os.environ.get("CI") else [])]
    missing = [name for name in names if not shutil.which(name)]
    if missing and sys.platform == "linux" and shutil.which("apt-get"):
        apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        apt = apt if os.geteuid() == 0 else ["sudo", "-n", *apt]
        if shutil.which(apt[0]):
            say(f"Installing {' and '.join(missing)}, if that is allowed.")
            for command in (["update"], *(["install", "-y", name] for name in missing)):
                subprocess.run(apt + command, capture_output=True)
    for name in missing:
        if not shutil.which(name):
            say(f"{name} is not installed, so the tests that need it will be skipped.")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("cavwatch needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("test")
        install_test_tools()
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as cavwatch itself has it
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "4", "--dist", "worksteal", *arguments[1:]], cwd=ROOT)
    if arguments[:1] == ["bench"]:
        install("test")
        return subprocess.call([PYTHON, "-m", "tests.benchmarks", *arguments[1:]], cwd=ROOT)
    install("dev" if arguments[:1] == ["setup"] else "")
    if arguments[:1] == ["setup"]:
        return 0
    command = [str(CAVWATCH), *arguments]
    if sys.platform != "win32":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for cavwatch, which ends its run in order
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
