"""Sources as TOML, which analysts write, and as JSON, which the database keeps."""

from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from psha._validation import read_toml
from psha.hazard.integration._calculation import Source

_Tagged = Annotated[Source, Field(discriminator="kind")]
_SOURCE: TypeAdapter[Source] = TypeAdapter(_Tagged)


class _SourceFile(BaseModel):
    model_config = ConfigDict(extra="forbid")
    sources: list[_Tagged]


def read_sources(path: Path) -> list[Source]:
    return read_toml(path, TypeAdapter(_SourceFile)).sources


def source_to_json(source: Source) -> str:
    return _SOURCE.dump_json(source).decode()


def source_from_json(text: str) -> Source:
    return _SOURCE.validate_json(text)
