"""The steps of the build, and where it keeps things."""

from pathlib import Path

PACKAGING = Path(__file__).resolve().parents[1]
ROOT = PACKAGING.parent
PINS = PACKAGING / "requirements.txt"
BUILD = ROOT / "build"
DIST = ROOT / "dist"
ICONS = BUILD / "icons"
FROZEN = BUILD / "frozen"
LICENCES = BUILD / "licences"
