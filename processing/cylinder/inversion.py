"""From a measured pattern to the surface impedance, by any of the three methods."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from processing.arrays import Complex, Real
from processing.cylinder.assessment import Assessment, BareGain
from processing.cylinder.contour import Contour
from processing.cylinder.mesh import Mesh, cut
from processing.cylinder.problem import LARGEST_IMPEDANCE, Body, FarField, SurfaceProblem
from processing.cylinder.scattering import extrapolate
from processing.cylinder.search import search
from processing.cylinder.signs import solve_with_signs
from processing.diagnostic import Diagnostic
from processing.fitting.information import invert_information
from processing.threads import one_thread

Method = Literal["gauss-newton", "linear", "signs"]

# A large reactance guides a surface wave shorter than the one in air. If that, or a fine
# feature, leaves the mesh this much in doubt, it is halved while it stays affordable.
_MOST_MESH_DOUBT = 0.003
_MOST_PANELS_TO_HALVE = 200
# The sign scheme has no spare data to tell the noise from, so its error bars assume this much.
_ASSUMED_NOISE = 0.01


@dataclass(frozen=True)
class ImpedanceOptions:
    count: int
    method: Method = "gauss-newton"
    smooth: bool = False
    regularise: bool = False
    fit_gain: bool = False


@dataclass(frozen=True, eq=False)
class ImpedanceOutcome:
    """`sigma` holds the uncertainties of Re Z and Im Z as its two parts. The data is modelled as
    `gain` times `field`. `resolved` counts the complex values that the data itself fixes."""

    impedance: Complex
    sigma: Complex
    field: Complex
    phase_sigma_rad: Real
    gain: complex
    gain_sigma: float
    misfit: float
    resolved: float
    diagnostics: tuple[Diagnostic, ...]
    alternatives: tuple[Complex, ...] = ()


def invert(
    scan: FarField,
    contour: Contour,
    wavenumber: float,
    options: ImpedanceOptions,
    bare: FarField | None = None,
) -> ImpedanceOutcome:
    """`bare` is the same body without its coating, which gives the gain."""
    with one_thread():
        mesh = cut(contour, wavenumber, 1 if options.smooth else options.count)
        body = Body(mesh, scan)
        calibration = BareGain() if bare is None else _calibrate(mesh, bare)
        if options.fit_gain:
            calibration = BareGain(gain=scan.norm / float(np.linalg.norm(body.bare)))
        gain = calibration.gain if scan.has_phase else abs(calibration.gain)
        scan = replace(scan, values=np.asarray(scan.values / gain))
        method = _by_signs if options.method == "signs" else _by_least_squares
        outcome = method(scan, body, options, calibration)
    return replace(outcome, gain=gain * outcome.gain)


def _calibrate(mesh: Mesh, bare: FarField) -> BareGain:
    field = Body(mesh, bare).bare
    gain = bare.gain_over(field)
    misfit = float(np.linalg.norm(bare.misfit(gain * field)))
    sigma = misfit / np.sqrt(max(bare.size - 1 - bare.has_phase, 1))
    return BareGain(gain, sigma, misfit)


def _by_least_squares(
    scan: FarField, body: Body, options: ImpedanceOptions, calibration: BareGain
) -> ImpedanceOutcome:
    linearised = options.method == "linear"
    problem = SurfaceProblem(
        scan, body, options.count, options.smooth, linearised, options.fit_gain
    )
    solution = search(problem, options.regularise)
    problem, x = solution.problem, solution.fit.x
    doubt = np.linalg.norm(problem.mesh_doubt) / scan.norm
    worthwhile = doubt > max(_MOST_MESH_DOUBT, np.sqrt(solution.fit.cost) / 5)
    if worthwhile and body.coarse.mesh.size <= _MOST_PANELS_TO_HALVE:
        return _by_least_squares(scan, Body(body.fine.mesh, scan), options, calibration)

    assessed = Assessment(solution, calibration)
    field, derivatives = problem.field(x)
    z_part = slice(2 * options.count)
    return ImpedanceOutcome(
        impedance=problem.impedance(x),
        sigma=problem.impedance(assessed.sigma),
        field=field / problem.gain(x),
        phase_sigma_rad=_phase_sigma(
            field, derivatives[:, z_part], assessed.covariance[z_part, z_part]
        ),
        gain=problem.gain(x),
        gain_sigma=assessed.sigma[z_part.stop] if options.fit_gain else calibration.sigma,
        misfit=float(np.sqrt(solution.fit.cost)),
        resolved=assessed.resolved,
        diagnostics=tuple(assessed.diagnostics),
        alternatives=tuple(problem.impedance(rival) for rival in solution.rivals),
    )


def _by_signs(
    scan: FarField, body: Body, options: ImpedanceOptions, calibration: BareGain
) -> ImpedanceOutcome:
    zero = np.zeros(options.count, np.complex128)
    coarse, fine = (each.of_segments(zero, linearised=True)[1] for each in (body.coarse, body.fine))
    by_z, order = extrapolate(coarse, fine), np.argsort(scan.observation_rad)
    found = solve_with_signs(body.bare[order], by_z[order], np.abs(scan.values[order]))
    field, derivatives = body.bare + by_z @ found.impedance, np.hstack([by_z, 1j * by_z])
    jacobian = scan.linearise(field, derivatives)
    covariance = invert_information(jacobian.T @ jacobian) * _ASSUMED_NOISE**2 / scan.size
    sigma = np.minimum(np.sqrt(np.diag(covariance)), LARGEST_IMPEDANCE)
    warning = (
        "The sign scheme has no spare data, and other surfaces fit these magnitudes as exactly; "
        f"its error bars assume {_ASSUMED_NOISE:.0%} noise."
        if found.converged
        else "The sign scheme found no root with the bare conductor's signs; use gauss-newton."
    )
    return ImpedanceOutcome(
        impedance=found.impedance,
        sigma=sigma[: options.count] + 1j * sigma[options.count :],
        field=field,
        phase_sigma_rad=_phase_sigma(field, derivatives, covariance),
        gain=1.0,
        gain_sigma=calibration.sigma,
        misfit=float(np.linalg.norm(scan.misfit(field))),
        resolved=options.count,
        diagnostics=(
            Diagnostic("sign-scheme", warning, "ambiguous" if found.converged else "poor_fit"),
        ),
    )


def _phase_sigma(field: Complex, derivatives: Complex, covariance: Real) -> Real:
    across = (derivatives * np.exp(-1j * np.angle(field))[:, None]).imag
    spread = np.sqrt(np.abs(np.sum(across @ covariance * across, axis=1)))
    return np.asarray(np.minimum(spread / np.maximum(np.abs(field), 1e-100), np.pi))
