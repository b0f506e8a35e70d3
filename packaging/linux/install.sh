#!/bin/sh
# Installs SKBD Desktop for one user. The application follows this script, as a tar.xz archive.
set -eu

version=@VERSION@
machine=@MACHINE@
glibc=@GLIBC@
checksum=@CHECKSUM@
first_line=@FIRST_LINE@

bin=$HOME/.local/bin
data=${XDG_DATA_HOME:-$HOME/.local/share}

fail() {
    printf '%s\n' "$1" >&2
    exit 2
}

archive() {
    tail -n "+$first_line" "$0"
}

earlier=$(dirname "$(readlink "$bin/skbd-desktop" || true)")
case $earlier in
    /*) [ -f "$earlier/installed-files" ] || earlier= ;;
    *) earlier= ;;
esac
prefix=${earlier:-$HOME/.local/opt/skbd-desktop}

usage="Usage: sh $0 [--prefix FOLDER]
Installs SKBD Desktop $version for you alone, by default in $prefix."
case $#:${1:-} in
    0:) ;;
    2:--prefix) prefix=$(realpath -m -- "$2") || fail "$usage" ;;
    1:--help | 1:-h) printf '%s\n' "$usage" && exit ;;
    *) fail "$usage" ;;
esac

case $prefix in
    *[\"\\\`\$%[:cntrl:]]*) fail "A menu entry cannot name a folder with \" \\ \` \$ or % in it. Choose another with --prefix." ;;
esac
[ "$(uname -m)" = "$machine" ] || fail "This installer is for $machine computers, and this one is $(uname -m)."
have=$(getconf GNU_LIBC_VERSION 2>/dev/null || echo "glibc 0")
[ "$(printf '%s\n' "glibc $glibc" "$have" | sort -V | head -n 1)" = "glibc $glibc" ] ||
    fail "This system is too old: SKBD Desktop needs glibc $glibc or later."
command -v xz >/dev/null || fail "The installer needs xz, from the package xz-utils."
[ "$(archive | sha256sum)" = "$checksum  -" ] || fail "This installer is damaged or incomplete. Copy it again."

stage=$(mkdir -p "$prefix" 2>/dev/null && mktemp -d "$prefix/.installing.XXXXXX" 2>/dev/null) ||
    fail "Cannot write in $prefix."
trap 'rm -rf "$stage"' EXIT
trap 'exit 2' HUP INT TERM

# Nothing that is installed is touched until the new version has been unpacked, and has run.
echo "Installing SKBD Desktop $version in $prefix"
archive | tar -xJ --no-same-owner -C "$stage" || fail "The application could not be unpacked. Is the disk full?"
new=$stage/opt/skbd-desktop
"$new/skbd" --version >/dev/null || fail "Programs cannot run from $prefix. Choose another folder with --prefix."
cat >"$new/uninstall" <<'END_OF_UNINSTALLER'
@UNINSTALLER@
END_OF_UNINSTALLER
chmod +x "$new/uninstall"
(cd "$new" && find . -depth -mindepth 1 -print0) >"$stage/installed-files"
mv "$stage/installed-files" "$new"

if [ -f "$prefix/installed-files" ]; then
    "$prefix/uninstall" >/dev/null
else
    for name in skbd skbd-desktop uninstall; do
        [ ! -e "$prefix/$name" ] || fail "$prefix already holds something called $name. Choose another folder."
    done
fi
if [ -n "$earlier" ] && [ -f "$earlier/installed-files" ]; then
    "$earlier/uninstall" >/dev/null
fi
cp -RPl "$new/." "$prefix" 2>/dev/null || cp -RP --remove-destination "$new/." "$prefix"

mkdir -p "$bin" "$data"
for name in skbd skbd-desktop; do
    if [ -e "$bin/$name" ]; then
        echo "$bin/$name belongs to something else, and is left as it is."
    else
        ln -sf "$prefix/$name" "$bin/$name"
    fi
done
cp -R "$stage/usr/share/applications" "$stage/usr/share/icons" "$stage/usr/share/mime" "$data"
{
    grep -v '^Exec=' "$stage/usr/share/applications/skbd-desktop.desktop"
    printf 'Exec="%s" %%f\n' "$prefix/skbd-desktop"
} >"$data/applications/skbd-desktop.desktop"
update-mime-database "$data/mime" >/dev/null 2>&1 || true
update-desktop-database "$data/applications" >/dev/null 2>&1 || true

echo "Done. SKBD Desktop is in your applications menu, and the skbd command is in $bin."
echo "To remove it, run \"$prefix/uninstall\"."
exit
