"""How far a result can be trusted."""

from typing import Literal

Verdict = Literal["ok", "ambiguous", "poor_fit"]

# A rival whose chi-square is within this of the best fits alike: the odds are under 150 to 1.
ALIKE = 10.0


def judge(*, explained: bool, unique: bool) -> Verdict:
    """`explained`: nothing is left above the floor. `unique`: no other answer does as well."""
    if not explained:
        return "poor_fit"
    return "ok" if unique else "ambiguous"
