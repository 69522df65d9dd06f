"""The edge's chain from a DCA1000's raw samples to a still chest's motion, in NumPy and SciPy.

BenchmarkRawToPhase runs it. For each line on standard input it makes one pass, and answers with a line
of JSON: the CPU time of the pass, and the chest's unwrapped phase and log amplitude in each view.
"""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

# As in the Go package above this folder.
HISTORY_S, SEARCH_RATE_HZ, CALM_S = 12, 20, 5
BREATH_SMOOTHING_S, BREATH_EXCESS, REBIN_RATIO = 0.4, 0.18, 1.6
BETTER_CENTRE, SHORT_ARC_RAD = 0.75, 0.25
VIEWS_M = np.array([[-0.07, 0.07], [-0.07, -0.07], [0, 0], [0.07, 0.07], [0.14, 0.14]])


def power(z: Complex) -> Real:
    return z.real**2 + z.imag**2


def range_profiles(words: NDArray[np.int16], window: Real) -> Complex:
    """From frames x loops x antennas x words, in two lanes with Q first, to frames x antennas x bins."""
    frames, _, antennas, _ = words.shape
    sums = words.sum(1, dtype=np.int32).reshape(frames, antennas, -1, 2, 2)
    chirps = np.empty((frames, antennas, len(window)), np.complex128)
    for sample in range(2):
        np.multiply(sums[..., 1, sample], window[sample::2], out=chirps.real[..., sample::2])
        np.multiply(sums[..., 0, sample], window[sample::2], out=chirps.imag[..., sample::2])
    return fft.fft(chirps, overwrite_x=True)


def moving_powers(rows: Complex) -> Real:
    """The variance of each cell over the rows, with no temporary copy of them."""
    parts = rows.view(np.float64)
    variances: Real = np.einsum("rac,rac->ac", parts, parts) / len(rows) - parts.mean(0) ** 2
    return variances[:, ::2] + variances[:, 1::2]


def scatter(series: Complex, centres: Complex) -> tuple[Real, Real]:
    squares = power(series - centres[:, None])
    radii = np.sqrt(squares).mean(1)
    return radii, np.sqrt(np.maximum(squares.mean(1) - radii**2, 0))


def choose_centres(series: Complex, present: Complex) -> Complex:
    """For cells x rows, the point around which each echo turns."""
    mean = series.mean(1)
    centred = series - mean[:, None]
    powers, squares = power(centred), (centred * centred).mean(1)
    total = powers.mean(1)
    long, short = np.sqrt((total + np.abs(squares)) / 2), np.sqrt(np.maximum(total - np.abs(squares), 0) / 2)
    across = np.exp(1j * (np.angle(squares) / 2 + np.pi / 2))
    best, least = present.copy(), scatter(series, present)[1]

    def consider(centres: Complex, wanted: NDArray[np.bool_]) -> None:
        cells = np.flatnonzero(wanted)
        spreads = scatter(series[cells], centres[cells])[1]
        better = spreads < BETTER_CENTRE * least[cells]
        best[cells[better]], least[cells[better]] = centres[cells[better]], spreads[better]

    consider(np.zeros_like(best), np.ones(len(best), np.bool_))
    # Taubin's circle.
    size = np.sqrt(total)[:, None]
    terms = np.stack([(powers / size**2 - 1) / 2, centred.real / size, centred.imag / size], 1)
    curve, x, y = np.linalg.eigh(terms @ terms.transpose(0, 2, 1)).eigenvectors[..., 0].T
    fitted = mean - (x + 1j * y) * size[:, 0] / curve
    radii, spreads = scatter(series, fitted)
    fits = (np.abs(curve) >= 1e-3) & (spreads < 0.6 * short) & (spreads < 0.25 * radii)
    consider(fitted, fits)
    side = np.copysign(long / SHORT_ARC_RAD, ((best - mean) * across.conj()).real)
    consider(mean + across * side, ~fits & (short < 0.4 * long))
    consider(mean, short > 0.6 * long)
    return best


def breathes(series: Complex, rate_hz: float) -> bool:
    around = series - choose_centres(series[None], np.zeros(1, np.complex128))
    steps, width = np.angle(around[1:] * around[:-1].conj()), round(BREATH_SMOOTHING_S * rate_hz)
    plane = signal.detrend(np.stack([series.real[:-1], series.imag[:-1]]))
    signals = np.vstack([plane, np.sin(steps), np.cos(steps), np.abs(around[:-1])])
    slow = ndimage.uniform_filter1d(signals, width)[:, width // 2 : -((width - 1) // 2)].var(1, ddof=1)
    whole = signals.var(1, ddof=1)
    return bool(max(slow[:2].sum() / whole[:2].sum(), *(slow / whole)[2:]) > 1 / width + BREATH_EXCESS)


class Beam:
    """Reads a chest from the cells around its bin."""

    def __init__(self, antennas: int, bins: int, bin_m: float) -> None:
        self.spans = np.round(VIEWS_M / bin_m).astype(int)
        self.centres = np.zeros((antennas, bins), np.complex128)
        self.weights = np.zeros((antennas, bins))
        self.bin = -1

    def near(self) -> slice:
        return slice(self.bin + self.spans.min(), self.bin + self.spans.max() + 1)

    def aim(self, rows: Complex, moving: Real) -> None:
        near, antennas = self.near(), len(moving)
        series = np.ascontiguousarray(rows[..., near].reshape(len(rows), -1).T)
        centres = choose_centres(series, self.centres[:, near].flatten())
        radii, spreads = scatter(series, centres)
        self.centres[:, near] = centres.reshape(antennas, -1)
        self.weights[:, near] = moving[:, near] / (radii**2 + spreads**2).reshape(antennas, -1)

    def read(self, before: Complex, profiles: Complex) -> Real:
        """Frames x views x (turn, log amplitude)."""
        near = self.near()
        echoes = np.concatenate([before[None, :, near], profiles[..., near]]) - self.centres[:, near]
        bins = np.arange(self.spans.min(), self.spans.max() + 1)[:, None]
        views = (bins >= self.spans[:, 0]) & (bins <= self.spans[:, 1])
        products = (echoes[1:] * echoes[:-1].conj() * self.weights[:, near]).sum(1) @ views
        return np.stack([np.angle(products), np.log(power(echoes[1:]).sum(1) @ views) / 2], -1)


class Recording:
    """Gives a file second by second, in one buffer, and counts the CPU time of that."""

    def __init__(self, path: Path, shape: tuple[int, ...]) -> None:
        self.path, self.words, self.spent_s = path, np.empty(shape, np.int16), 0.0

    def __iter__(self) -> Iterator[NDArray[np.int16]]:
        with self.path.open("rb") as file:
            started = time.process_time()
            while file.readinto(self.words.data) == self.words.nbytes:
                self.spent_s += time.process_time() - started
                yield self.words
                started = time.process_time()


def follow(recording: Recording, bin_m: float) -> Real:
    """The chest's phase and log amplitude, from the second after it was found."""
    rate_hz, loops, antennas, words = recording.words.shape
    bins = words // 2
    window = signal.windows.hann(bins, sym=False) * 2 / bins / loops
    group = rate_hz // SEARCH_RATE_HZ
    per_second = rate_hz // group
    history = np.empty((HISTORY_S * per_second, antennas, bins), np.complex128)
    beam, before, read = Beam(antennas, bins, bin_m), history[0], []
    for second, frames in enumerate(recording, 1):
        profiles = range_profiles(frames, window)
        if beam.bin >= 0:
            read.append(beam.read(before, profiles))
        before, end = profiles[-1], ((second - 1) % HISTORY_S + 1) * per_second
        parts = profiles.view(np.float64).reshape(per_second, group, antennas, -1)
        parts.mean(1, out=history[end - per_second : end].view(np.float64))
        if second < CALM_S:
            continue
        # A ring, whose order matters to the test of breathing alone.
        rows = history[: second * per_second]
        moving = moving_powers(rows)
        powers = moving.sum(0)
        peak = int(powers.argmax())
        if breathes(np.roll(rows[:, moving[:, peak].argmax(), peak], -end), per_second):
            if beam.bin < 0 or powers[peak] > REBIN_RATIO * powers[beam.bin]:
                beam.bin = peak
            beam.aim(rows, moving)
    motion = np.concatenate(read)
    motion[..., 0] = motion[..., 0].cumsum(0)
    return motion


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    for name in ("loops", "antennas", "samples", "rate-hz"):
        parser.add_argument(f"--{name}", type=int, required=True)
    parser.add_argument("--bin-m", type=float, required=True)
    arguments = parser.parse_args()
    shape = (arguments.rate_hz, arguments.loops, arguments.antennas, 2 * arguments.samples)
    for _ in sys.stdin:
        recording, started = Recording(arguments.file, shape), time.process_time()
        motion = follow(recording, arguments.bin_m)
        cpu_s = time.process_time() - started - recording.spent_s
        print(json.dumps({"CPUS": cpu_s, "Motion": motion.tolist()}), flush=True)


if __name__ == "__main__":
    main()
