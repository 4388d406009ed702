"""Record the pinned figures that a change has moved on purpose, with the reason.

Only figures whose name and path match the pattern are recorded, so any other that has moved still
fails its test. Printed words have the path /text, and an older release's fits always match.
Read the list that this prints before you commit it.
"""

import argparse
import difflib
import json
import math
import pickle
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

TESTS = Path(__file__).parents[1] / "tests"
sys.path[:0] = [str(TESTS), str(TESTS / "compat")]

import test_released as pins  # noqa: E402
from released import cases_0_3  # noqa: E402

from copgof.exceptions import collecting  # noqa: E402

#: A pin's name, a figure's path, its pinned value, its value now, and its relative tolerance.
Figure = tuple[str, str, Any, Any, float]


def leaves(stored: Any, current: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    if isinstance(stored, dict):
        for key, value in stored.items():
            yield from leaves(value, current[key], f"{path}/{key}")
    elif isinstance(stored, list):
        for place, values in enumerate(zip(stored, current, strict=True)):
            yield from leaves(*values, f"{path}/{place}")
    else:
        yield path, stored, current


def _is_pinned_in_full(name: str) -> bool:
    return name.startswith("fit") or name in ("prediction stationary", "shape equality")


def of_calls(pattern: str) -> Iterator[Figure]:
    for release in pins.RELEASES[:2]:
        for name in filter(_is_pinned_in_full, release.figures):
            pin, current = f"{release.version} {name}", list(pins.figures_of(name))
            stored = pins.with_changes(release.figures[name], pin)
            elsewhere = release.elsewhere.get(name, {})
            for path, *values in leaves(stored, current):
                if path not in elsewhere:
                    yield pin, path, *values, pins.tolerance_of(release, name)
    for name, figures in pins.THIRD.figures.items():
        pin, current = f"0.3.0 {name}", cases_0_3.FIGURES[name]()
        for path, (value, move) in figures.items():
            tolerance = pins.rounding_of(name, path) + pins.MOVES * move / (abs(value) or 1)
            is_known = current.get(path) == pins.THIRD.elsewhere.get(name, {}).get(path, math.nan)
            if re.search(pattern, f"{name}{path}") and not is_known:
                yield pin, path, pins.changed(pin).get(path, value), current.get(path), tolerance


def of_stored_results(pattern: str) -> Iterator[Figure]:
    for release, file in (case.values for case in pins.PICKLED_REPORTS):
        pin, name = f"{release.version} {file}", file.split(".")[0]
        result = pickle.loads(release.files[file])
        stored = pins.with_changes(json.loads(release.files[f"{name}.json"]), pin)
        for path, *values in leaves(stored, result.to_dict()):
            if re.search(pattern, f"{name}{path}"):
                yield pin, path, *values, pins.FLAT.get(name, 1e-6)
        before = pins.words_of(release, file)
        now = str(result).split()[: 4 if release is pins.FIRST else None]
        edits = difflib.SequenceMatcher(None, before, now, autojunk=False).get_opcodes()
        for _, start, stop, first, last in edits if re.search(pattern, f"{name}/text") else ():
            words = " ".join(before[start:stop]), " ".join(now[first:last])
            yield f"{pin} text", f"/{start}:{stop}", *words, 0.0
    for name in filter(lambda name: re.search(pattern, name), cases_0_3.PARTS):
        pin = f"0.3.0 part {name}"
        stored = pins.with_changes(pins.numbers_of(pins.THIRD.opened(name)), pin)
        for path, *values in leaves(stored, pins.numbers_of(cases_0_3.PARTS[name]())):
            yield pin, path, *values, 1e-9


def has_moved(stored: Any, current: Any, tolerance: float) -> bool:
    if isinstance(stored, float) and isinstance(current, float):
        return not math.isclose(stored, current, rel_tol=tolerance, abs_tol=1e-12)
    return stored != current


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", help="such as 'stderr|interval'")
    parser.add_argument("reason")
    options = parser.parse_args()
    moved: dict[str, dict[str, Any]] = {}
    with collecting():
        for pin, path, stored, current, tolerance in [
            *of_calls(options.pattern),
            *of_stored_results(options.pattern),
        ]:
            if has_moved(stored, current, tolerance):
                print(f"{pin} {path}: {stored} became {current}")
                moved.setdefault(pin, {})[path] = current
    changes = [*pins.CHANGES, {"reason": options.reason, "figures": moved}]
    text = json.dumps(changes, indent=1, ensure_ascii=False)
    (TESTS / "released" / "changed.json").write_text(text + "\n", "utf-8")
