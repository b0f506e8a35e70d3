"""Build this system's installers into dist/, in an environment of their own, from the pinned versions."""

import argparse
import os
import shutil
import subprocess
import sys
import venv

from installers import BUILD, PACKAGING, PINS, ROOT

ENVIRONMENT = BUILD / "env"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def pin() -> None:
    """Write the pins, for every system, from pyproject.toml."""
    flags = ["--no-dev", "--no-emit-project", "--no-hashes", "--no-header", "--no-annotate"]
    subprocess.run(
        ["uv", "export", "--quiet", "--group", "packaging", *flags, "-o", PINS], cwd=ROOT, check=True
    )


def prepare_environment() -> None:
    """An environment is kept only while the pins and Python stay the same."""
    stamp, wanted = ENVIRONMENT / "built-from.txt", f"{sys.version}\n{PINS.read_text(encoding='utf-8')}"
    if stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return
    uv = shutil.which("uv")
    venv.create(ENVIRONMENT, clear=True, with_pip=not uv, symlinks=os.name == "posix")
    install = [uv, "pip", "install", "--python", str(PYTHON)] if uv else [str(PYTHON), "-m", "pip", "install"]
    subprocess.run([*install, "--quiet", "--no-deps", "-r", str(PINS)], check=True)
    stamp.write_text(wanted, encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pin", action="store_true", help="only write requirements.txt anew (needs uv)")
    if parser.parse_args().pin:
        pin()
        return 0
    prepare_environment()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(PACKAGING), str(ROOT)])}
    return subprocess.run([PYTHON, "-m", "installers"], cwd=BUILD, env=environment, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
