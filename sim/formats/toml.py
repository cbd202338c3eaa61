"""The TOML of configurations and scenarios."""

import json
import tomllib
from pathlib import Path
from typing import Any

from onboard.config import Config

from .source import Source

VERSION = 1
LARGEST_FILE = 1_000_000


def read_toml(path: Path) -> dict[str, Any]:
    """Its tables, without the version. A file that names no version has the first."""
    with Source(path) as source:
        source.limit_size(LARGEST_FILE)
        try:
            values = tomllib.loads("".join(source.texts()))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise source.error(f"is not valid TOML: {error}") from None
    if (version := values.pop("version", 1)) != VERSION:
        raise source.error(f"has version {version!r}, and this epinav reads version {VERSION}")
    return values


def config_text(config: Config) -> str:
    """Every setting. They are numbers, words and lists, which JSON and TOML write alike."""
    values = {"version": VERSION, **config.model_dump(mode="json", exclude_none=True)}
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in values.items())
