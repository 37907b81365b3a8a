"""One S-parameter of any stack, and its exact derivatives, by chain matrices.

In a layer of thickness d, with s the sine of the angle of incidence (or cutoff/frequency in a
guide): q = sqrt(eps mu - s^2), phase phi = k0 q d, and wave admittance y = q/mu (TE) or eps/q (TM).
The tangential fields (E, H) at its back face are a forward wave a = y E + H and a backward one,
which arrives at the front face as b = (y E - H) P^2, with P = exp(-j phi). There

    E' = a + b,  H' = y (a - b).

That is the usual chain matrix times 2 y P, which needs no division and is finite at any loss. A
second pass carries u = dS/dE and v = dS/dH inwards. With primes for the front face again,

    dS/dphi = j (a dS/da - b dS/db),  dS/d(ln y) = u E - u' E'.

A kernel takes a block of frequencies through three steps: `prepare`, `propagate` and
`differentiate`. They work on `media`: the layers, what lies behind them, and last the air in front.
"""

from typing import Any, TypeAlias

from processing.arrays import Real
from processing.forward import blocks
from processing.forward.blocks import SIZE, Block, Blocks, fill, get, put, record_of
from processing.forward.elementary import inverse, root, scaled
from processing.jit import inner

# Polarisations, by their share of TE. A beam at normal incidence holds TE and TM waves in equal
# parts, whose changes of admittance cancel to first order; only its phase feels s.
TE, TM, BEAM = 1.0, 0.0, 0.5

# The caller gives eps and mu, and has `loss_curve` for its own use. `echo` is P^2, and e and h are
# y E and H at the back face. Until `differentiate`, by_eps holds the derivative by ln y, and
# by_thickness and by_uneven those by phi.
MEDIUM = record_of("eps q y echo e h by_eps by_thickness by_uneven loss_curve mu by_mu scale")
# The caller gives k0, s^2 and `outer`, a factor on the S-parameter, whose product is `value`.
# `moment` is the caller's own, and the rest belongs to the face that a pass has reached.
WAVE = record_of("k0 sine2 outer value moment passed echo e h by_e by_h spare")
Record: TypeAlias = Any
# The fields grow by up to 4 |y| in a layer. After this many they are scaled, far from overflow.
_LAYERS_BETWEEN_SCALINGS = 8


@inner
def prepare(
    media: Blocks, wave: Record, polarisation: float, plain: bool, walled: bool, slopes: bool
) -> None:
    """q and y of every medium. They are `plain` if mu is 1 and the wave is TE.

    If the layers are `walled`, the eps behind them stands for a surface impedance.
    """
    fill(media[-1].eps, 1 + 0j)
    fill(media[-1].mu, 1 + 0j)
    for k in range(len(media)):
        own = media[k]
        for i in range(SIZE if slopes else 0):
            put(own.by_eps, i, 0j)
            put(own.by_thickness, i, 0j)
            put(own.by_uneven, i, 0j)
        if walled and k == len(media) - 2:
            continue
        for i in range(SIZE if plain else 0):
            q = root(get(own.eps, i) - get(wave.sine2, i))
            put(own.q, i, q)
            put(own.y, i, q)
        for i in range(0 if plain else SIZE):
            put(own.q, i, root(get(own.eps, i) * get(own.mu, i) - get(wave.sine2, i)))
        for i in range(SIZE if polarisation == TE and not plain else 0):
            put(own.y, i, get(own.q, i) * inverse(get(own.mu, i)))
        for i in range(SIZE if polarisation == TM else 0):
            put(own.y, i, get(own.eps, i) * inverse(get(own.q, i)))
        for i in range(SIZE if polarisation == BEAM else 0):
            put(own.y, i, root(get(own.eps, i) * inverse(get(own.mu, i))))


@inner
def propagate(
    media: Blocks,
    wave: Record,
    thickness: Real,
    through: bool,
    walled: bool,
    slopes: bool,
    place: float,
    weight: float,
) -> None:
    """`weight` times S11, or times E at the back face over the incident E if `through`.

    With `slopes` its derivatives add to those of earlier calls, and `place` times to by_uneven.
    """
    layers, last = thickness.size, media[-2]
    for i in range(SIZE):
        put(wave.passed, i, 1 + 0j)
        put(wave.e, i, get(last.eps, i) if walled else 1 + 0j)
        put(wave.h, i, 1 + 0j if walled else get(last.y, i))
    for k in range(layers - 1, -1, -1):
        _cross(media[k], wave, thickness[k], through, slopes)
        if (k + 1) % _LAYERS_BETWEEN_SCALINGS == 0:
            _rescale(media[k], wave)
    _enter(media[-1].y, wave, through, weight)
    for k in range(layers if slopes else 0):
        _descend(media[k], wave, place, (k + 1) % _LAYERS_BETWEEN_SCALINGS == 0)
    for i in range(SIZE if slopes else 0):
        slope = get(wave.by_e, i) if walled else get(wave.by_h, i) * get(last.y, i)
        put(last.by_eps, i, get(last.by_eps, i) + slope)


@inner
def differentiate(
    own: Record, wave: Record, thickness: float, uneven: float, polarisation: float, plain: bool
) -> None:
    """The derivatives by a medium that was `thickness` plus `uneven` times the place thick."""
    for i in range(SIZE):
        q, k0 = get(own.q, i), wave.k0.re[i]
        by_length = scaled(get(own.by_thickness, i), k0)
        by_spread = scaled(get(own.by_uneven, i), k0)
        put(wave.spare, i, scaled(by_length, thickness) + scaled(by_spread, uneven))
        put(own.by_thickness, i, by_length * q)
        put(own.by_uneven, i, by_spread * q)
    for i in range(SIZE if plain else 0):
        z = inverse(get(own.y, i))
        put(own.by_eps, i, scaled((get(wave.spare, i) + get(own.by_eps, i) * z) * z, 0.5))
    for i in range(0 if plain else SIZE):
        eps, mu, by_log_y = get(own.eps, i), get(own.mu, i), get(own.by_eps, i)
        over_q = inverse(get(own.q, i))
        by_q = get(wave.spare, i) + scaled(by_log_y * over_q, 2 * polarisation - 1)
        by_product = scaled(by_q * over_q, 0.5)
        put(own.by_eps, i, by_product * mu + scaled(by_log_y * inverse(eps), 1 - polarisation))
        put(own.by_mu, i, by_product * eps - scaled(by_log_y * inverse(mu), polarisation))


@inner
def _cross(own: Record, wave: Record, thickness: float, through: bool, slopes: bool) -> None:
    """The fields in front of a layer."""
    length = thickness if through else 2 * thickness
    for i in range(SIZE):
        blocks.put_phase(wave.echo, wave.spare, i, scaled(get(own.q, i), wave.k0.re[i] * length))
    blocks.delay(wave.echo, wave.spare)
    for i in range(SIZE if through else 0):
        p = get(wave.echo, i)
        put(wave.passed, i, get(wave.passed, i) * scaled(p * get(own.y, i), 2.0))
        put(wave.echo, i, p * p)
    for i in range(SIZE if slopes else 0):
        put(own.e, i, get(own.y, i) * get(wave.e, i))
        put(own.h, i, get(wave.h, i))
        put(own.echo, i, get(wave.echo, i))
    for i in range(SIZE):
        y, h, echo = get(own.y, i), get(wave.h, i), get(wave.echo, i)
        e = y * get(wave.e, i)
        a, b = e + h, (e - h) * echo
        put(wave.e, i, a + b)
        put(wave.h, i, y * (a - b))


@inner
def _rescale(own: Record, wave: Record) -> None:
    for i in range(SIZE):
        e, h = get(wave.e, i), get(wave.h, i)
        own.scale.re[i] = scale = 1 / (abs(e.real) + abs(e.imag) + abs(h.real) + abs(h.imag))
        put(wave.e, i, scaled(e, scale))
        put(wave.h, i, scaled(h, scale))
        put(wave.passed, i, scaled(get(wave.passed, i), scale))


@inner
def _enter(air: Block, wave: Record, through: bool, weight: float) -> None:
    """The value, and its derivatives by the fields at the front face."""
    for i in range(SIZE):
        y, outer = get(air, i), scaled(get(wave.outer, i), weight)
        e, h = y * get(wave.e, i), get(wave.h, i)
        low, mirrored = inverse(e + h), 0j if through else outer
        value = (scaled(y * get(wave.passed, i), 2.0) if through else e - h) * low * outer
        put(wave.value, i, value)
        put(wave.by_e, i, (mirrored - value) * low * y)
        put(wave.by_h, i, -(mirrored + value) * low)


@inner
def _descend(own: Record, wave: Record, place: float, rescaled: bool) -> None:
    """The derivatives by phi and ln y of a layer, and by the fields behind it."""
    for i in range(SIZE):
        y, echo, e, h = get(own.y, i), get(own.echo, i), get(own.e, i), get(own.h, i)
        scale = own.scale.re[i] if rescaled else 1.0
        by_e, shunt = scaled(get(wave.by_e, i), scale), scaled(get(wave.by_h, i), scale) * y
        by_a, by_b = by_e + shunt, (by_e - shunt) * echo
        turn = by_a * (e + h) - by_b * (e - h)
        by_phase = complex(-turn.imag, turn.real)
        by_log_y = (by_a + by_b) * e - by_e * (e + h + (e - h) * echo)
        put(own.by_thickness, i, get(own.by_thickness, i) + by_phase)
        put(own.by_uneven, i, get(own.by_uneven, i) + scaled(by_phase, place))
        put(own.by_eps, i, get(own.by_eps, i) + by_log_y)
        put(wave.by_e, i, y * (by_a + by_b))
        put(wave.by_h, i, by_a - by_b)
