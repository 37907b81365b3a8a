"""What a user may know before a layer search: of the stack, and of the bench."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Literal

import numpy as np

from layerscope.core.checks import bounds, number, whole_number
from layerscope.core.errors import InputError
from layerscope.core.found import FoundLayer
from layerscope.core.layer import Layer
from layerscope.core.limits import Accepted, unit_of
from layerscope.inputs.radar import RadarLimits
from processing.arrays import SPEED_OF_LIGHT, VACUUM_OHMS, wavenumber
from processing.model import layout as at
from processing.model.belief import Bounds
from processing.model.materials import Variation, declared
from processing.model.priors import MOST_EPS, MOST_LOSS, NONE, Medium, Sample

# A number fixes a value, a pair bounds it, and None leaves it to be found.
Value = float | tuple[float, float] | None

MOST_KNOWN_LAYERS = 30
# A total thickness given as one number is held to this, about what a micrometer reads.
_TOTAL_SIGMA_M = 1e-6
# By a layer's value: the field of its limits, their name in a file, and the least that can be.
_LIMITED = {
    "thickness_m": ("accept_m", "accept", 0.0),
    "eps_real": ("accept_eps_real", "accept_eps_real", 1.0),
    "loss_tangent": ("accept_loss_tangent", "accept_loss_tangent", 0.0),
}


def accepted(name: str, value: Any, least: float) -> Accepted:
    """Inspection limits. Nothing lies below `least`, so a limit there is none."""
    if not isinstance(value, tuple | list):
        raise InputError(f"{name} is a range; give [least, most].")
    low, high = bounds(name, value, least)
    return low if low > least else None, high


@dataclass(frozen=True, kw_only=True)
class KnownLayer:
    """One layer of a stack whose count is known.

    Each value is a number that is fixed, a pair of bounds, or None to leave it to the sweeps.

    Parameters
    ----------
    name : str
        For tables and reports.
    thickness_m : float or (float, float), optional
        The layer's thickness.
    eps_real : float or (float, float), optional
        Its eps'. A declared law adds to it.
    loss_tangent : float or (float, float), optional
        That of a "debye" or "conductive" layer is 0 unless given.
    model : {"constant", "debye", "conductive"}
        The law by which eps depends on frequency.
    eps_step : float or (float, float), optional
        A "debye" layer adds `eps_step/(1 + j f/relaxation_hz)` to `eps_real`.
    relaxation_hz : float or (float, float), optional
        The frequency of that relaxation.
    conductivity_s_per_m : float or (float, float), optional
        A "conductive" or "debye" layer adds `-j conductivity/(w eps0)`.
    accept_m : (float, float), optional
        The range of thickness that passes inspection. No such range constrains the fit.
    accept_eps_real : (float, float), optional
        The range of eps' at mid-band that passes.
    accept_loss_tangent : (float, float), optional
        The range of loss tangent at mid-band that passes.
    """

    name: str = ""
    thickness_m: Value = None
    eps_real: Value = None
    loss_tangent: Value = None
    model: Literal["constant", "debye", "conductive"] = "constant"
    eps_step: Value = None
    relaxation_hz: Value = None
    conductivity_s_per_m: Value = None
    accept_m: tuple[float, float] | None = None
    accept_eps_real: tuple[float, float] | None = None
    accept_loss_tangent: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.model not in ("constant", "debye", "conductive"):
            raise InputError(
                f"A layer's model is constant, debye or conductive, not {self.model!r}."
            )
        if self.model != "debye" and (self.eps_step, self.relaxation_hz) != (None, None):
            raise InputError('A permittivity step or a relaxation needs model = "debye".')
        if self.model == "constant" and self.conductivity_s_per_m is not None:
            raise InputError('A conductivity needs model = "conductive" or "debye".')
        self.for_search()
        for name in self.accepted.keys() & self.fixed.keys():
            key = name.removesuffix("_m")
            raise InputError(f"A fixed {key} cannot be inspected; leave the {key} out.")

    @property
    def accepted(self) -> dict[str, Accepted]:
        """The inspection limits, by the name of the value."""
        return {
            name: accepted(key, getattr(self, field), least)
            for name, (field, key, least) in _LIMITED.items()
            if getattr(self, field) is not None
        }

    @property
    def stated(self) -> dict[str, Bounds]:
        """The bounds given for the values at mid-band. Those of a declared law are not such."""
        names = _LIMITED if self.model == "constant" else ["thickness_m"]
        return {x: bounds(x, getattr(self, x)) for x in names if getattr(self, x) is not None}

    @property
    def fixed(self) -> dict[str, float]:
        return {name: low for name, (low, high) in self.stated.items() if low == high}

    def for_search(self) -> Medium:
        def given(name: str, least: float, scale: float = 1.0) -> Bounds | None:
            if getattr(self, name) is None:
                return None
            low, high = bounds(name, getattr(self, name), least)
            return low * scale, high * scale

        constant = self.model == "constant"
        conduction = (0.0, math.inf) if self.model == "conductive" else NONE
        return Medium(
            thickness_m=given("thickness_m", 0),
            eps_real=given("eps_real", 1) or (1.0, MOST_EPS),
            loss_tangent=given("loss_tangent", 0) or ((0.0, MOST_LOSS) if constant else NONE),
            step=given("eps_step", 0) or ((0.0, MOST_EPS) if self.model == "debye" else NONE),
            relaxation=given("relaxation_hz", 1, 2 * math.pi / SPEED_OF_LIGHT),
            conduction=given("conductivity_s_per_m", 0, VACUUM_OHMS) or conduction,
        )


def _fixed(layer: Layer) -> KnownLayer:
    """With its values at mid-band, and any Debye or conductive law that it was found to have."""
    law = layer.variation
    if not isinstance(law, Variation) or not law.row[[at.STEP, at.CONDUCTION]].any():
        return KnownLayer(**layer.to_dict())
    rest = layer.eps - complex(declared(law.row, wavenumber(np.array(law.band_hz)).mean()))
    return KnownLayer(
        name=layer.name,
        thickness_m=layer.thickness_m,
        eps_real=max(rest.real, 1.0),
        loss_tangent=max(-rest.imag / rest.real, 0.0),
        model="debye",
        eps_step=law.row[at.STEP],
        relaxation_hz=math.exp(law.row[at.RELAXATION]) * SPEED_OF_LIGHT / (2 * math.pi),
        conductivity_s_per_m=law.row[at.CONDUCTION] / VACUUM_OHMS,
    )


@dataclass(frozen=True)
class KnownStack:
    """What is known of a stack. With limits it is the recipe by which a part is inspected.

    Parameters
    ----------
    layers : list of KnownLayer, Layer or FoundLayer
        From the illuminated face inwards. A given or found layer is fixed at mid-band, with any
        Debye or conductive law that it was found to have.
    total_thickness_m : float or (float, float), optional
        Fixes or bounds the sum of the thicknesses.
    part : str
        The part's name, for its certificate.
    bonded : bool
        The stack is fixed to its metal, with no gap.
    accept_total_m : (float, float), optional
        The range of total thickness that passes inspection.
    radar : list of RadarLimits
        What the wall may do to each radar.
    """

    layers: Sequence[KnownLayer | Layer | FoundLayer]
    total_thickness_m: Value = None
    _: KW_ONLY
    part: str = ""
    bonded: bool = False
    accept_total_m: tuple[float, float] | None = None
    radar: Sequence[RadarLimits] = ()

    def __post_init__(self) -> None:
        whole_number("The number of known layers", len(self.layers), 0, MOST_KNOWN_LAYERS)
        self._check_limits()
        if self.total_thickness_m is None:
            return
        low, high = bounds("The total thickness", self.total_thickness_m, 0)
        ranges = [layer.for_search().thickness_m or (0, math.inf) for layer in self.described]
        least, most = (sum(each[end] for each in ranges) for end in (0, 1))
        if high < least - _TOTAL_SIGMA_M or low > most + _TOTAL_SIGMA_M:
            raise InputError("The layers' thicknesses cannot add up to the total; correct one.")

    def _check_limits(self) -> None:
        radar = self.radar if isinstance(self.radar, list | tuple) else [None]
        if not all(isinstance(each, RadarLimits) for each in radar):
            raise InputError("radar is a list of RadarLimits objects.")
        if not self.layers and (self.radar or self.accepted_total):
            raise InputError("Limits need a stack; give its layers.")
        if self.bonded and any(x.accepted.keys() - {"reflection_db"} for x in self.radar):
            raise InputError("No wave passes a stack on metal; limit only its reflection_db.")
        settled = all({"thickness_m", "eps_real"} <= x.fixed.keys() for x in self.described)
        if settled and any(each.accepted for each in self.radar):
            raise InputError(
                "With every thickness and eps' fixed, the radar's limits would judge the drawing "
                "and not the part; leave the thicknesses out."
            )
        if self.accepted_total:
            total = bounds("The total thickness", self.total_thickness_m or (0, 1), 0)
            if total[0] == total[1] or all("thickness_m" in x.fixed for x in self.described):
                raise InputError("A fixed total thickness cannot be inspected; leave it free.")

    @property
    def accepted_total(self) -> Accepted | None:
        given = self.accept_total_m
        return None if given is None else accepted("accept_total", given, 0.0)

    @property
    def described(self) -> list[KnownLayer]:
        if not all(isinstance(each, KnownLayer | Layer | FoundLayer) for each in self.layers):
            raise InputError("A known stack is a file, or a list of KnownLayer or Layer objects.")
        given = (x.as_layer() if isinstance(x, FoundLayer) else x for x in self.layers)
        return [_fixed(x) if isinstance(x, Layer) else x for x in given]

    def describe(self) -> dict[str, str]:
        """The part's name, and the values that were not left to the sweeps, for a report."""
        words = {"thickness_m": "thickness", "eps_real": "eps'", "loss_tangent": "loss tangent"}

        def value(key: str, ends: Bounds) -> str:
            unit, scale = unit_of(key)
            numbers = " to ".join(dict.fromkeys(f"{end * scale:.6g}" for end in ends))
            return f"{numbers} {unit}".strip()

        lines = []
        for n, layer in enumerate(self.described, 1):
            given = [f"{words[key]} {value(key, ends)}" for key, ends in layer.stated.items()]
            given += [f"{layer.model} law"] * (layer.model != "constant")
            lines.append(f"{layer.name or f'Layer {n}'}: {', '.join(given) or 'all to be found'}")
        if self.total_thickness_m is not None:
            lines.append(f"Total: {value('total_m', bounds('', self.total_thickness_m))}")
        settings = {"Part": self.part, "Given": "\n".join(lines) or "No layers"}
        return {name: text for name, text in settings.items() if text}

    def for_search(self) -> Sample:
        total = None
        if self.total_thickness_m is not None:
            low, high = bounds("The total thickness", self.total_thickness_m, 0)
            total = (low + high) / 2, max((high - low) / math.sqrt(12), _TOTAL_SIGMA_M)
        return Sample(tuple(layer.for_search() for layer in self.described), total_m=total)


@dataclass(frozen=True, kw_only=True)
class Priors:
    """What is known of the bench. Each sigma is a standard uncertainty, and 0 fixes its term.

    Parameters
    ----------
    standoff_m : float, optional
        The air between the reference plane and the front face. It is free unless given.
    standoff_sigma_m : float
        The uncertainty of a given standoff.
    gap_m : float
        The air between the sample and the plate.
    gap_sigma_m : float
        The uncertainty of that gap.
    gain_sigma_db : float
        The uncertainty of each sweep's gain.
    floor : float, optional
        The largest echo, as a reflection amplitude, that the bench is known to add. Without it the
        clutter is found from the data, and 0 says that there is none.
    beam_waist_m : float, optional
        The 1/e field radius of a focused beam.
    antenna_distance_m : float, optional
        The distance to an unfocused horn's phase centre.
    """

    standoff_m: float | None = None
    standoff_sigma_m: float = 1e-4
    gap_m: float = 0.0
    gap_sigma_m: float = 1e-4
    gain_sigma_db: float = 0.1
    floor: float | None = None
    beam_waist_m: float | None = None
    antenna_distance_m: float | None = None

    def __post_init__(self) -> None:
        if self.standoff_m is None and self.standoff_sigma_m != Priors.standoff_sigma_m:
            raise InputError("A standoff's sigma needs the standoff (--standoff); give that too.")
        for name in (each.name for each in fields(self)):
            value = getattr(self, name)
            if name in ("beam_waist_m", "antenna_distance_m"):
                number(name, 1.0 if value is None else value, above=0)
            elif name == "standoff_m":
                number(name, 0.0 if value is None else value)
            else:
                number(name, 0.0 if name == "floor" and value is None else value, least=0)

    def describe(self, plated: bool) -> str:
        """One line for each, in a reader's words. The gap counts only if the sample is `plated`."""

        def length(value_m: float, sigma_m: float = 0.0) -> str:
            return f"{value_m * 1e3:g}{f' ± {sigma_m * 1e3:g}' if sigma_m else ''} mm"

        lines = [f"Gain within ± {self.gain_sigma_db:g} dB in each sweep"]
        if self.standoff_m is not None:
            lines.append(f"Standoff {length(self.standoff_m, self.standoff_sigma_m)}")
        if plated:
            gap = f"Gap before the plate {length(self.gap_m, self.gap_sigma_m)}"
            lines.append(gap if self.gap_m or self.gap_sigma_m else "Bonded to its metal")
        if self.floor is not None:
            lines.append(f"Stray echoes up to {self.floor:g}" if self.floor else "No stray echoes")
        if self.beam_waist_m:
            lines.append(f"Beam waist {length(self.beam_waist_m)}")
        if self.antenna_distance_m:
            lines.append(f"Horn at {length(self.antenna_distance_m)}")
        return "\n".join(lines)
