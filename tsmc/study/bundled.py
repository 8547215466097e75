"""This module finds the studies and the example series that come with tsmc."""

from pathlib import Path

from tsmc.errors import InputError
from tsmc.text import find, unknown


def configs_folder() -> Path:
    """Return the folder of bundled studies: inside an installed package, or beside a checkout's."""
    package = Path(__file__).resolve().parent.parent
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def bundled_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(configs_folder().glob("*.yaml"))}


def locate(study: str | Path) -> Path:
    """Return the file of this name if there is one, and otherwise the bundled study."""
    path = Path(study)
    try:
        if path.exists() and not path.is_dir():
            return path
    except OSError as error:
        raise InputError(f"{study}: {error.strerror}") from None
    studies = bundled_studies()
    if name := find(str(study), studies):
        return studies[name]
    nearby = [str(each) for each in path.parent.glob("*.y*ml")]
    problem = "this is a folder" if path.is_dir() else "no such file"
    raise InputError(f"{study}: {problem}, and {unknown('study', study, [*nearby, *studies])}")
