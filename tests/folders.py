"""Keeping tests and scripts out of the user's own preferences, examples and log."""

_VARIABLES = (
    "XDG_CONFIG_HOME",
    "XDG_DATA_HOME",
    "XDG_STATE_HOME",
    "WIN_PD_OVERRIDE_LOCAL_APPDATA",
    "WIN_PD_OVERRIDE_APPDATA",
)


def own_folders(home):
    """The environment variables that put them under `home`."""
    return {name: str(home / name) for name in _VARIABLES}
