"""Where the bundled models and templates are, in a wheel and in a checkout."""

from __future__ import annotations

from pathlib import Path

from derive.errors import DeriveError, unknown

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
MODELS = _ROOT / "models"
TEMPLATES = _ROOT / "templates"


def bundled_models() -> dict[str, Path]:
    """Each bundled model's file, by the model's name."""
    return {path.stem: path for path in sorted(MODELS.glob("*/*.yaml")) if ".claims" not in path.suffixes}


def papers() -> list[str]:
    """The bundled models that have a folder of their own."""
    return [name for name, path in bundled_models().items() if path.parent.name == name]


def find_model(name: str | Path) -> Path:
    """The file for a path or for the name of a bundled model. A file of that name comes first."""
    path, bundled = Path(name), bundled_models()
    try:
        if path.exists() and not path.is_dir():
            return path
        if str(name) in bundled:
            return bundled[str(name)]
        if (path / f"{path.name}.yaml").is_file():
            return path / f"{path.name}.yaml"
    except (OSError, ValueError):
        pass
    if path.suffix or len(path.parts) != 1:
        return path  # The reader says why it cannot be opened.
    raise DeriveError(unknown("model", str(name), bundled))


def claims_beside(model_file: Path) -> Path:
    """Where the model's claims file is, if it has one."""
    return model_file.with_name(f"{model_file.stem}.claims.yaml")
