"""How two sets of settings differ."""

import json
from collections.abc import Iterator
from typing import Any


def differences(old: Any, new: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Each key that differs, and how, in words."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif old == new:
        return
    elif isinstance(old, dict) or isinstance(new, dict):
        yield key, "was added" if old is None else "was removed" if new is None else "was changed"
    else:
        old, new = (
            "nothing" if v is None else json.dumps(v, ensure_ascii=False) for v in (old, new)
        )
        yield key, f"went from {old} to {new}"
