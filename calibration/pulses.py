"""A sample's pulse over a reference pulse: the usable band, the noise, and what the record lost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from processing.arrays import Complex, Real
from processing.model.record import Record

Span = tuple[float, float]

# Nothing of a pulse arrives this many of its half-height widths before its peak.
_ONSET_WIDTHS = 6
_LEAST_QUIET_SAMPLES = 16
# A reference is usable where it is this many times its noise, below which a ratio's errors are no
# longer Gaussian, and down to this share of its strongest.
_CLEAR_OF_NOISE, _DEEPEST = 5.0, 3e-3
# Absorption lines up to half this many points wide do not end the band.
_BRIDGED_POINTS = 7
# A record fades in and out over this many periods of the top frequency, or at most this share.
_FADE_PERIODS, _FADE_SHARE = 2.0, 0.04
# The model follows echoes for this many lengths of the record, and this far beyond the band.
_LENGTHS, _BEYOND = 4, 1.3


@dataclass(frozen=True, eq=False)
class Waveform:
    """A field at equal steps of time."""

    time_s: Real
    field: Real

    @property
    def step_s(self) -> float:
        return float(self.time_s[1] - self.time_s[0])

    @property
    def span_s(self) -> Span:
        return float(self.time_s[0]), float(self.time_s[-1]) + self.step_s

    @cached_property
    def _swing(self) -> Real:
        return np.asarray(np.abs(self.field - np.median(self.field)))

    @property
    def peak_s(self) -> float:
        return float(self.time_s[np.argmax(self._swing)])

    @cached_property
    def quiet(self) -> Real:
        """The samples before the pulse."""
        peak, low = int(np.argmax(self._swing)), np.flatnonzero(self._swing < self._swing.max() / 2)
        width = low[low > peak].min(initial=self.field.size) - low[low < peak].max(initial=0)
        first = int(np.argmax(self._swing > self._swing.max() / 4))
        return self.field[: max(first - _ONSET_WIDTHS * width, 0)]

    def spectrum(self, frequency_hz: Real, window: Real | float = 1.0) -> Complex:
        """On an even grid, without the detector's offset."""
        from scipy.signal import czt

        offset = np.median(self.quiet if self.quiet.size >= _LEAST_QUIET_SAMPLES else self.field)
        turn = 2j * np.pi * self.step_s
        pace = np.exp(-turn * np.ptp(frequency_hz) / max(frequency_hz.size - 1, 1))
        sums = czt(
            (self.field - offset) * window, frequency_hz.size, pace, np.exp(turn * frequency_hz[0])
        )
        return np.asarray(sums * self.step_s * np.exp(-2j * np.pi * frequency_hz * self.time_s[0]))

    @cached_property
    def white_noise(self) -> float:
        """The rms of a sample, from the top of the spectrum or the quiet times, if that is less."""
        top = np.abs(fft.rfft(self.field * np.hanning(self.field.size))[-self.field.size // 8 :])
        above = np.median(top) / np.sqrt(np.log(2) * 3 / 8 * self.field.size)
        between = np.median(np.abs(np.diff(self.field))) / 0.954  # the median of |a - b|, for rms 1
        return float(min(above, between))

    def noise(self, frequency_hz: Real) -> Real:
        """The rms error of the spectrum: white, and a baseline that wanders as a random walk."""
        quiet, wander = self.quiet, 0.0
        if quiet.size >= _LEAST_QUIET_SAMPLES:
            # A walk's variance about its own mean is a sixth of that of all its steps.
            wander = 6 * max(quiet.var() - self.white_noise**2, 0.0) / quiet.size
        power = self.white_noise**2 + wander / (2 * np.pi * frequency_hz * self.step_s) ** 2
        return np.asarray(np.sqrt(power * self.field.size) * self.step_s)

    @cached_property
    def band_hz(self) -> Span | None:
        """The stretch about the best frequency over which the pulse can serve as a reference."""
        from scipy.ndimage import median_filter

        frequency = fft.rfftfreq(self.field.size, self.step_s)[1:-1]
        size = np.abs(self.spectrum(frequency))
        clear = median_filter(
            size / (self.noise(frequency) + 1e-300), _BRIDGED_POINTS, mode="nearest"
        )
        smooth, best = median_filter(size, _BRIDGED_POINTS, mode="nearest"), int(np.argmax(clear))
        bad = np.flatnonzero((clear < _CLEAR_OF_NOISE) | (smooth < _DEEPEST * smooth[best]))
        first = bad[bad <= best].max(initial=-1) + 1
        last = bad[bad >= best].min(initial=size.size) - 1
        return (float(frequency[first]), float(frequency[last])) if first < last else None


@dataclass(frozen=True, eq=False)
class Reference:
    """The pulse of a standard whose S-parameter is `ideal`, and that of an empty bench, if any."""

    pulse: Waveform
    ideal: float
    background: Waveform | None = None

    def incident(self, frequency_hz: Real) -> Complex:
        stray = self.background.spectrum(frequency_hz) if self.background else 0.0
        return (self.pulse.spectrum(frequency_hz) - stray) / self.ideal

    def ratio(self, sample: Waveform, frequency_hz: Real, span_s: Span) -> tuple[Complex, Real]:
        """The S-parameter from this stretch of the sample's record, and its uncertainty."""
        seen, stray = (
            x.spectrum(frequency_hz, self._window(x.time_s, span_s)) if x else 0.0
            for x in (sample, self.background)
        )
        incident = self.incident(frequency_hz)
        size = np.linalg.norm(seen - stray) / np.linalg.norm(incident)
        # Echoes may fill the sample's record, so only the reference shows how the baseline wanders.
        own = sample.white_noise * np.sqrt(np.ptp(span_s) * sample.step_s)
        reference = self.pulse.noise(frequency_hz)
        wander = reference**2 - self.pulse.noise(np.array([np.inf])) ** 2
        noise = np.sqrt(own**2 + wander + (size * reference) ** 2)
        return (seen - stray) / incident, noise / np.abs(incident)

    def record(self, frequency_hz: Real, step_hz: float, span_s: Span) -> Record:
        """How this stretch cuts a model. The frequencies are whole multiples of their step."""
        top = max(frequency_hz[-1], self._top_hz)
        fine = np.arange(1, _LENGTHS * _BEYOND * top / step_hz) * step_hz / _LENGTHS
        fade = _rise((_BEYOND - fine / top) / (_BEYOND - 1)) * (fine < 0.5 / self.pulse.step_s)
        incident = self.incident(fine) * fade * np.exp(2j * np.pi * fine * span_s[0])
        count = fft.next_fast_len(int(1.5 * fine.size))
        time = span_s[0] + np.arange(count) * _LENGTHS / (step_hz * count)
        points = np.rint(_LENGTHS * frequency_hz / step_hz).astype(np.int64) - 1
        middle = sum(span_s) / 2 - self.pulse.peak_s
        return Record(fine, incident, 1 - self._window(time, span_s), points, middle)

    @property
    def _top_hz(self) -> float:
        return self.pulse.band_hz[1] if self.pulse.band_hz else 0.5 / self.pulse.step_s

    def _window(self, time_s: Real, span_s: Span) -> Real:
        fade = min(_FADE_PERIODS / self._top_hz, _FADE_SHARE * np.ptp(span_s))
        return _rise((time_s - span_s[0]) / fade) * _rise((span_s[1] - time_s) / fade)


def _rise(x: Real) -> Real:
    return np.asarray(np.sin(np.pi / 2 * np.clip(x, 0, 1)) ** 2)
