"""The build itself. build.py runs this in the pinned environment."""

import hashlib
import platform
import shutil
import subprocess
import sys

from skbd_desktop import __version__

from . import BUILD, DIST, FROZEN, ICONS, LICENCES, PACKAGING, icons, linux, macos, windows


def main() -> None:
    tool = {"linux": "dpkg-deb", "win32": "makensis", "darwin": "hdiutil"}[sys.platform]
    if not shutil.which(tool):
        sys.exit(f"The build needs {tool}, which is not on the path.")
    for folder in (ICONS, LICENCES, FROZEN):
        shutil.rmtree(folder, ignore_errors=True)
    DIST.mkdir(exist_ok=True)
    icons.write_icons(ICONS)
    options = ["--clean", "--log-level", "WARN", "--distpath", FROZEN, "--workpath", BUILD / "pyinstaller"]
    subprocess.run(
        [sys.executable, "-m", "PyInstaller", *map(str, options), PACKAGING / "skbd-desktop.spec"], check=True
    )
    stem, machine = f"skbd-desktop-{__version__}", platform.machine().lower()
    if sys.platform == "darwin":
        system = f"macos-{machine}"
        made = [macos.disk_image(FROZEN / "SKBD Desktop.app", DIST / f"{stem}-{system}.dmg")]
    else:
        folder = FROZEN / "skbd-desktop"
        shutil.copytree(LICENCES, folder / "licences")
        if sys.platform == "win32":
            system = f"windows-{machine}"
            made = [windows.installer(folder, ICONS / "skbd-desktop.ico", DIST / f"{stem}-{system}.exe")]
        else:
            system = f"linux-{machine}"
            made = linux.installers(folder, DIST / f"{stem}-{system}.run")
    sums = "".join(f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in made)
    (DIST / f"{stem}-{system}.sha256").write_bytes(sums.encode())
    for path in made:
        print(f"{path}: {path.stat().st_size / 1e6:.0f} MB")


main()
