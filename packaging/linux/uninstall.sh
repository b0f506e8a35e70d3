#!/bin/sh
# Removes what the installer brought, file by file. Trials and settings stay, wherever they are.
set -eu

prefix=$(dirname "$(realpath "$0")")
bin=$HOME/.local/bin
data=${XDG_DATA_HOME:-$HOME/.local/share}
cd "$prefix"

if [ ! -f installed-files ]; then
    echo "SKBD Desktop is not installed in $prefix." >&2
    exit 2
fi
for program in /proc/[0-9]*/exe; do
    # shellcheck disable=SC3013 # Every sh on Linux has -ef.
    if [ "$program" -ef skbd-desktop ] || [ "$program" -ef skbd ]; then
        echo "SKBD Desktop is running. Close it, then try again." >&2
        exit 2
    fi
done

for name in skbd skbd-desktop; do
    if [ "$(realpath -m "$bin/$name")" = "$prefix/$name" ]; then
        rm -f "$bin/$name"
    fi
done
launcher=$(sed -n 's/^Exec="\(.*\)" %f$/\1/p' "$data/applications/skbd-desktop.desktop" 2>/dev/null || true)
if [ -n "$launcher" ] && [ "$(realpath -m "$launcher")" = "$prefix/skbd-desktop" ]; then
    rm -f "$data/applications/skbd-desktop.desktop" "$data/mime/packages/skbd-desktop.xml" \
        "$data"/icons/hicolor/*/apps/skbd-desktop.*
    update-mime-database "$data/mime" >/dev/null 2>&1 || true
    update-desktop-database "$data/applications" >/dev/null 2>&1 || true
fi

# The list has each folder after its files. With -d, a folder that still holds something is left.
xargs -0 rm -fd <installed-files 2>/dev/null || true
if [ -e skbd-desktop ]; then
    echo "The files in $prefix could not be removed." >&2
    exit 2
fi
rm installed-files
cd /
rmdir "$prefix" 2>/dev/null || true
echo "SKBD Desktop has been removed. Your trials and settings have been left as they are."
