"""Tells a right answer from a wrong one. A key is a digest of the answer, so reading it gives nothing away."""

import hashlib
import math
import numbers


def key_of(name, answer, within=None):
    """The key for an answer. Numbers share one if they round to the same multiple of `within`."""
    plain = _plain(answer) if within is None else round(answer / within)
    return hashlib.sha256(f"{name} {plain!r}".encode()).hexdigest()[:8]


def is_right(name, answer, key, within=None):
    """A number passes if it is `within` of the truth, and fails if it is twice as far off."""
    if within is None:
        return key_of(name, answer) == key
    if not isinstance(answer, numbers.Real) or not math.isfinite(answer):
        return False
    return any(key_of(name, answer + step * within, within) == key for step in (-1, 0, 1))


def check(name, answer, key, within=None):
    """Prints the verdict. It raises nothing, so a notebook with open exercises runs to its end."""
    if answer is ...:
        print(f"{name}: not answered yet")
    else:
        print(f"{name}: {'right' if is_right(name, answer, key, within) else 'wrong, try again'}")


def _plain(answer):
    """The same for answers that differ only in form, such as 3 and 3.0, or a list and a tuple."""
    if hasattr(answer, "tolist"):
        answer = answer.tolist()
    if isinstance(answer, dict):
        return sorted((str(name), _plain(part)) for name, part in answer.items())
    if isinstance(answer, list | tuple):
        return [_plain(part) for part in answer]
    if isinstance(answer, numbers.Real):
        return round(float(answer), 9) + 0.0
    return answer.strip().lower() if isinstance(answer, str) else answer
