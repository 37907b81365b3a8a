"""The uncertainty budget of a stack's values, in a reader's words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from layerscope.analyses.layers.conformity import Conformity
from layerscope.core.display import Panel, Table
from layerscope.core.found import FoundLayer
from layerscope.core.limits import unit_of, with_unit
from layerscope.core.plain import Plain
from layerscope.core.quantity import Quantity
from processing.fitting.budget import Accounts, Cause
from processing.fitting.estimate import Estimate
from processing.model.physical import EPS_REAL, LOSS_TANGENT, THICKNESS, physical_slopes

# By cause: its name, and what removes it.
_WORDS: dict[Cause, tuple[str, str]] = {
    "noise": ("noise", "more repeats"),
    "standards": ("calibration noise", "quieter standards"),
    "clutter": ("clutter", "better calibration"),
    "gain": ("gain and drift", "a steadier bench"),
    "plate": ("plate gap", "a known plate gap"),
    "law": ("material law", "known dispersion"),
    "uneven": ("unevenness", "a smaller spot"),
    "layers": ("layers' values", "known materials"),
    "other_fits": ("other fits", "a wider band"),
}
_PARTS = {
    "thickness_m": ("thickness", THICKNESS),
    "eps_real": ("eps'", EPS_REAL),
    "loss_tangent": ("loss tangent", LOSS_TANGENT),
}
_REPEATS = (
    "Repeats average away only the noise that changes between them. The standards are swept once, "
    "so their noise is the same in every repeat, and so are the clutter and all that is not known "
    "of the sample. Without repeats the two kinds of noise cannot be told apart; both then count "
    "as noise, and repeats will gain less than is shown."
)


@dataclass(frozen=True, kw_only=True)
class ErrorBudget(Plain):
    """What one value's standard uncertainty is made of.

    Attributes
    ----------
    key, name : str
        The value, for programs and for a reader. Its unit ends the key.
    sigma : float
        The standard uncertainty.
    shares : dict of str to float
        Each cause's share of the variance.
    without : dict of str to float
        The uncertainty that would be left with one cause gone; for a term of the model, such as the
        plate's gap, if it were known.
    """

    key: str
    name: str
    sigma: float
    shares: Mapping[Cause, float]
    without: Mapping[Cause, float]

    @property
    def largest(self) -> Cause:
        """The cause with the largest share of the variance."""
        return max(self.shares, key=self.shares.__getitem__)

    @property
    def best_remedy(self) -> Cause:
        """The cause whose removal would leave the least uncertainty."""
        return min(self.without, key=self.without.__getitem__)


def fitted_values(
    layers: Sequence[FoundLayer], total: Quantity
) -> Iterator[tuple[str, str, Quantity, tuple[int, int] | None]]:
    """Each value's key and name, the value, and its layer and column; None for the total."""
    names = [layer.name for layer in layers]
    for k, layer in enumerate(layers):
        name = layer.name if names.count(layer.name) == 1 else ""
        name = name or f"Layer {k + 1} ({layer.name})".removesuffix(" ()")
        for key, (part, column) in _PARTS.items():
            yield f"layer{k + 1}_{key}", f"{name}: {part}", getattr(layer, key), (k, column)
    yield "total_thickness_m", "Total thickness", total, None


def budgets(
    estimate: Estimate, layers: Sequence[FoundLayer], total: Quantity, conformity: Conformity
) -> Iterator[ErrorBudget]:
    """Of each value that was not fixed, and of each limited quantity of a radar."""
    accounts = Accounts(estimate)
    solution = estimate.explanation.solution
    first = estimate.values.first
    slopes = physical_slopes(
        solution.x, solution.hypothesis, estimate.explanation.setting.measurement
    )
    wanted = []
    for key, name, value, place in fitted_values(layers, total):
        own = place and (first + place[0], place[1])
        by = slopes[:, *own] if own else slopes[:, first:-1, THICKNESS].sum(axis=1)
        wanted.append((key, name, value.sigma, by, own))
    computed = (x for x in conformity.checks if x.key in conformity.slopes)
    wanted += [(x.key, x.name, x.value.sigma, conformity.slopes[x.key], None) for x in computed]
    for key, name, sigma, by, own in wanted:
        if sigma and by.any():
            yield ErrorBudget(key=key, name=name, sigma=sigma, **vars(accounts.of(by, sigma, own)))


def summary(budget: Sequence[ErrorBudget]) -> str:
    """A sentence on what limits the thicknesses."""
    own = [each for each in budget if each.key.endswith("thickness_m")]
    if not own:
        return ""
    widest = max(own, key=lambda each: each.sigma)
    gain = 1 - widest.without["noise"] / widest.sigma
    return (
        f"The widest thickness error bar is {widest.shares[widest.largest]:.0%} "
        f"{_WORDS[widest.largest][0]}; repeats could shrink it by {gain:.0%}."
    ).replace("%", " %")


def budget_table(budget: Sequence[ErrorBudget]) -> Table:
    def row(x: ErrorBudget) -> tuple[str, ...]:
        def bar(sigma: float) -> str:
            return (
                "±"
                + Quantity(0.0, max(sigma, x.sigma / 100)).show(unit_of(x.key)[1]).split("±")[-1]
            )

        cause = f"{_WORDS[x.largest][0]}, {100 * x.shares[x.largest]:.0f} %"
        remedy = _WORDS[x.best_remedy][1], bar(x.without[x.best_remedy])
        return with_unit(x.name, x.key), bar(x.sigma), cause, bar(x.without["noise"]), *remedy

    columns = "Quantity", "Now", "Largest cause", "Endless repeats", "Most is gained by", "Then"
    return Table("What would shrink the error bars", columns, [*map(row, budget)], _REPEATS, True)


def budget_panel(budget: Sequence[ErrorBudget]) -> Panel:
    from layerscope.analyses.layers.pictures import draw_shares

    shares = {name: [x.shares[cause] for x in budget] for cause, (name, _) in _WORDS.items()}
    caption = (
        "Each cause's share of the variance, in per cent. Clutter is the stray echoes that the "
        "calibration leaves. Layers' values is what the recipe's bounds leave open, and other fits "
        "are stacks that explain the sweeps nearly as well. Values that were given as exact add "
        "nothing here, and their errors are not in the error bars."
    )
    draw = partial(draw_shares, names=[x.name for x in budget], shares=shares)
    return Panel("Uncertainty budget", draw, caption, 1.1 + 0.24 * len(budget))
