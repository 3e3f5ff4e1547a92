"""The report's words. English is the key, and templates/es.toml gives the Spanish."""

import re
import tomllib
from collections.abc import Callable
from importlib.resources import files

Say = Callable[[str], str]
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_ENGLISH = {
    "crust": "Crust",
    "interface": "Interface",
    "inslab": "In-slab",
    "outer_rise": "Outer rise",
}


def translator(language: str) -> Say:
    if language == "en":
        return lambda text: _ENGLISH.get(text, text)
    words = tomllib.loads(
        files("psha.report").joinpath("templates", f"{language}.toml").read_text("utf-8")
    )

    def say(text: str) -> str:
        """In a key, {} stands for any number."""
        pattern = words.get(_NUMBER.sub("{}", text))
        return str(words.get(text) or (pattern.format(*_NUMBER.findall(text)) if pattern else text))

    return say
