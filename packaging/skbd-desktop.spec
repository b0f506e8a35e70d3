# One folder with both programs. Run it through build.py, which makes the icons first.
import sys

from installers import ICONS, LICENCES, PACKAGING, ROOT, contents, elf, licences, macos

from skbd_desktop import __version__

LAUNCHERS = {"skbd_window": "skbd-desktop", "skbd_command": "skbd"}

analysis = Analysis(
    [str(PACKAGING / "launchers" / f"{name}.py") for name in LAUNCHERS],
    pathex=[str(ROOT)],
    datas=contents.data_files(),
    hiddenimports=contents.hidden_imports(),
    excludes=contents.EXCLUDED_MODULES,
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
)
binaries = list(filter(contents.is_used, analysis.binaries))
if sys.platform == "linux":
    binaries = elf.needed_only(binaries)
datas = list(filter(contents.is_used, analysis.datas))
files = contents.without_dead_links(binaries + datas)
licences.gather([*analysis.pure, *files], LICENCES)

# That hook gives matplotlib a new cache at every start, which only a single-file program needs.
hooks = [script for script in analysis.scripts if script[0] not in (*LAUNCHERS, "pyi_rth_mplconfig")]
icon = {"win32": str(ICONS / "skbd-desktop.ico"), "darwin": str(ICONS / "skbd-desktop.icns")}.get(sys.platform)
modules = PYZ(analysis.pure)
programs = [
    EXE(
        modules,
        hooks + [script for script in analysis.scripts if script[0] == launcher],
        exclude_binaries=True,
        name=name,
        console=name == "skbd",
        icon=icon,
        upx=False,
    )
    for launcher, name in LAUNCHERS.items()
]
folder = COLLECT(*programs, files, name="skbd-desktop", upx=False)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        Tree(str(LICENCES), prefix="licences"),
        name="SKBD Desktop.app",
        icon=icon,
        bundle_identifier=macos.IDENTIFIER,
        version=__version__,
        info_plist=macos.INFO,
    )
