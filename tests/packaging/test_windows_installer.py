import pytest
from installers import windows
from PIL import Image


@pytest.mark.system("makensis")
def test_the_script_compiles_without_a_warning_and_asks_for_no_rights(stand_in, icons, tmp_path):
    program = windows.installer(
        stand_in("$ü.dll"), icons / "skbd-desktop.ico", tmp_path / "set up.exe"
    ).read_bytes()
    assert program.startswith(b"MZ")
    header = int.from_bytes(program[60:64], "little")
    assert program[header : header + 6] == b"PE\0\0\x64\x86", "it is not for x86-64"
    assert b'level="asInvoker"' in program


def test_files_are_removed_by_name_before_their_folders(stand_in):
    assert windows.removals(stand_in("$1.dll")).splitlines()[-3:] == [
        r'Delete "$INSTDIR\_internal\sub folder\$$1.dll"',
        r'RMDir "$INSTDIR\_internal\sub folder"',
        r'RMDir "$INSTDIR\_internal"',
    ]


@pytest.mark.parametrize("suffix", ["png", "ico", "icns"])
def test_the_icon_is_drawn_with_clear_corners(icons, suffix):
    with Image.open(icons / f"skbd-desktop.{suffix}") as image:
        assert image.convert("RGBA").getpixel((0, 0))[3] == 0
        assert image.convert("RGBA").getpixel((image.width // 2, image.height // 2)) == (255, 255, 255, 255)
