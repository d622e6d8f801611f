"""The scenarios, plans, profiles and tables that come with simrep."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel holds them inside the package; a checkout keeps them beside it.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
_FOLDERS = {
    "scenario": "scenarios",
    "plan": "configs/plans",
    "profile": "configs/profiles",
    "table": "configs/tables",
}


def bundled(kind: str) -> dict[str, Path]:
    """The files of one kind, by name."""
    pattern = "*.csv" if kind == "table" else "*.yaml"
    return {path.stem: path for path in sorted((_ROOT / _FOLDERS[kind]).glob(pattern))}
