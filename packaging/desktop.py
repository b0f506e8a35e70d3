"""A screen of its own, and an ordinary user at it who has no Python and no network."""

import os
import pwd
import shutil
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self, TypeVar

T = TypeVar("T")
PASSPHRASE = "packaging test"
_PATIENCE_SECONDS = 180
_TOOLS = [
    "cat",
    "chmod",
    "cp",
    "dirname",
    "find",
    "getconf",
    "gio",
    "grep",
    "head",
    "ln",
    "mkdir",
    "mktemp",
    "mv",
    "readlink",
    "realpath",
    "rm",
    "rmdir",
    "sed",
    "sh",
    "sha256sum",
    "sort",
    "tail",
    "tar",
    "uname",
    "update-desktop-database",
    "update-mime-database",
    "xargs",
    "xz",
]


def expect(what: str, holds: object) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {what}")
    print(f"ok: {what}", flush=True)


def wait_for(what: str, find: Callable[[], T]) -> T:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not (found := find()):
        if time.monotonic() > deadline:
            raise SystemExit(f"FAILED: gave up waiting for {what}")
        time.sleep(0.02)
    return found


@contextmanager
def _running(process: subprocess.Popen[bytes]) -> Iterator[subprocess.Popen[bytes]]:
    with process:
        try:
            yield process
        finally:
            process.terminate()


@dataclass(frozen=True)
class Desktop:
    display: str
    home: Path
    tools: Path
    screenshots: Path

    @classmethod
    @contextmanager
    def start(cls, screenshots: Path) -> Iterator[Self]:
        shutil.rmtree(screenshots, ignore_errors=True)
        screenshots.mkdir(parents=True)
        with ExitStack() as stack:
            root = Path(stack.enter_context(TemporaryDirectory(prefix="skbd-packaging-")))
            root.chmod(0o755)
            home, tools = root / "home of a user", root / "tools"
            home.mkdir()
            shutil.chown(home, "nobody")
            tools.mkdir()
            for name in _TOOLS:
                if not (found := shutil.which(name)):
                    raise SystemExit(f"This test needs {name}.")
                (tools / name).symlink_to(found)
            command = [
                "Xvfb",
                "-displayfd",
                "1",
                "-screen",
                "0",
                "1366x768x24",
                "-nolisten",
                "tcp",
                "-noreset",
            ]
            server = stack.enter_context(_running(subprocess.Popen(command, stdout=subprocess.PIPE)))
            assert server.stdout
            desktop = cls(f":{int(server.stdout.readline())}", home, tools, screenshots)
            manager = subprocess.Popen(["openbox"], env=desktop.environment, stdout=subprocess.DEVNULL)
            stack.enter_context(_running(manager))
            wait_for("the window manager", lambda: desktop.xdotool("get_num_desktops"))
            yield desktop

    @property
    def environment(self) -> dict[str, str]:
        return os.environ | {"DISPLAY": self.display, "LC_ALL": "C.UTF-8"}

    def _as_user(self, *command: str | Path) -> list[str]:
        user = pwd.getpwnam("nobody")
        return [
            *(
                "unshare",
                "--net",
                "setpriv",
                f"--reuid={user.pw_uid}",
                f"--regid={user.pw_gid}",
                "--clear-groups",
            ),
            *(
                "env",
                "-i",
                f"--chdir={self.home}",
                f"HOME={self.home}",
                f"PATH={self.home}/.local/bin:{self.tools}",
            ),
            *(f"DISPLAY={self.display}", "LANG=C.UTF-8", f"SKBD_PASSPHRASE={PASSPHRASE}"),
            *map(str, command),
        ]

    def run(self, *command: str | Path, status: int = 0) -> str:
        """Run a command as the user. Gives its output, or its errors if it is meant to fail."""
        done = subprocess.run(self._as_user(*command), capture_output=True, text=True, check=False)
        if done.returncode != status:
            raise SystemExit(f"FAILED: {command} ended with {done.returncode}\n{done.stdout}{done.stderr}")
        return done.stderr if status else done.stdout

    def xdotool(self, *arguments: str) -> str:
        return subprocess.run(
            ["xdotool", *arguments], env=self.environment, capture_output=True, text=True, check=False
        ).stdout.strip()

    @contextmanager
    def application(self, *command: str | Path) -> Iterator["Window"]:
        """Start the application, wait until its window is on the screen, and in the end quit it by its
        menu."""
        with _running(subprocess.Popen(self._as_user(*command))):
            shown = wait_for(
                "the window", lambda: self.xdotool("search", "--onlyvisible", "--name", "SKBD Desktop")
            )
            window = Window(self, int(self.xdotool("getwindowpid", shown.split()[0])))
            try:
                yield window
                window.quit()
            finally:
                if window.running():
                    window.capture("failure")
                    os.kill(window.pid, signal.SIGTERM)


@dataclass(frozen=True)
class Window:
    desktop: Desktop
    pid: int

    def _status(self) -> list[str]:
        try:
            return Path(f"/proc/{self.pid}/stat").read_text(encoding="utf-8").rpartition(")")[2].split()
        except OSError:
            return ["Z"]

    def running(self) -> bool:
        return self._status()[0] != "Z"

    def _is_idle(self) -> bool:
        """Whether it uses next to no processor time for a while."""
        before = sum(map(int, self._status()[11:13]))
        time.sleep(0.5)
        return sum(map(int, self._status()[11:13])) - before < 2

    def settle(self) -> None:
        wait_for("the application to finish its work", self._is_idle)

    def titled(self, words: str) -> bool:
        return words in self.desktop.xdotool("getactivewindow", "getwindowname")

    def press(self, *keys: str) -> None:
        for key in keys:
            self.settle()
            self.desktop.xdotool("key", key)

    def answer(self, title: str, text: str) -> None:
        """Type into the dialog of that title, and press Enter."""
        wait_for(f"the dialog “{title}”", lambda: self.titled(title))
        self.press("ctrl+a")
        self.desktop.xdotool("type", text)
        self.press("Return")

    def capture(self, name: str) -> None:
        folder = self.desktop.screenshots
        file = folder / f"{len(list(folder.iterdir())):02}-{name}.png"
        subprocess.run(["import", "-window", "root", file], env=self.desktop.environment, check=True)

    def screenshot(self, name: str) -> None:
        self.settle()
        self.capture(name)
        if self.titled("unexpected"):
            raise SystemExit(f"FAILED: an unexpected error shows in the screenshot “{name}”")

    def quit(self) -> None:
        self.press("ctrl+q")
        wait_for("the application to quit", lambda: not self.running())
