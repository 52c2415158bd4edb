"""Stores files with a released build, goes on from them with it and with a new build, and compares.

scripts/check-release runs it. Its folder has the builds in old/ and new/, and the released tree in source/.
"""

from __future__ import annotations

import math
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from checks import Build, Check, Loss, all_checks


def gaps(old: Any, new: Any, place: str = "") -> Iterator[tuple[float, str]]:
    """Yields how far each value of old is from that of new. The new result may have further keys."""
    if isinstance(old, Loss) and isinstance(new, Loss):
        is_good = new.value <= old.factor * old.value + old.margin
        yield 0 if is_good else math.inf, f"{place} had the error {old.value:.3g} and has {new.value:.3g}"
    elif isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from gaps(value, new.get(key, "nothing"), f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for i, value in enumerate(old):
            yield from gaps(value, new[i], f"{place}[{i}]")
    else:
        gap = 0 if old == new else math.inf
        if isinstance(old, (int, float)) and isinstance(new, (int, float)):
            gap = abs(old - new) / max(abs(old), 1)
        yield gap, f"{place} was {old!r:.80} and is {new!r:.80}"


def largest_gap(check: Check, work: Path, seed: int) -> tuple[float, str]:
    folder = Path(tempfile.mkdtemp(dir=work))
    stored = folder / "stored"
    stored.mkdir()
    check.store(Build(work / "old", stored, seed))
    old, new = (check.go_on(Build(work / age, shutil.copytree(stored, folder / age))) for age in ("old", "new"))
    found = list(gaps(old, new))
    gap, detail = max(found, default=(math.inf, "there is nothing to compare"))
    if gap <= check.tolerance:
        losses = [text.partition(" ")[2] for _, text in found if " had the error " in text]
        detail = "; ".join(losses) or (f"within {gap:.0e}" if gap else "the same")
    return gap, detail


def main(work: Path, words: list[str]) -> int:
    checks = all_checks(Build(work / "old", work), work / "source")
    chosen = [check for check in checks if not words or any(word in check.name for word in words)]
    failures = 0
    for check in chosen:
        try:
            for seed in range(check.seeds):
                gap, detail = largest_gap(check, work, seed)
                if gap <= check.tolerance or math.isinf(gap):
                    break
                if seed + 1 < check.seeds:
                    print(f"      {check.name}: differs by {gap:.0e} with seed {seed}, so the next is tried", flush=True)
        except RuntimeError as error:
            gap, detail = math.inf, str(error)
        if gap <= check.tolerance:
            print(f"ok    {check.name}: {detail}", flush=True)
        else:
            print(f"FAIL  {check.name}: {detail}", flush=True)
            failures += 1
    print(f"{len(chosen) - failures} of {len(chosen)} checks passed")
    return 1 if failures or not chosen else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
