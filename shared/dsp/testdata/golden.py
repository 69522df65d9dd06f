"""Write golden.json: what SciPy and NumPy make of one short signal.

From this folder, with numpy and scipy installed: python golden.py
"""

import json
from pathlib import Path
from typing import Literal

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import signal

Array = NDArray[np.float64]
Kind = Literal["lowpass", "highpass", "bandpass"]

RATE_HZ = 20.0
SAMPLES = 48


def make_input() -> Array:
    """Return an offset, a ramp, two tones and noise, rounded to stay short."""
    time_s = np.arange(SAMPLES) / RATE_HZ
    tones = np.sin(2 * np.pi * 1.3 * time_s) + 0.4 * np.cos(2 * np.pi * 4.1 * time_s)
    noise = np.random.default_rng(1).normal(0, 0.3, SAMPLES)
    return np.asarray(np.round(2 + 0.5 * time_s + tones + noise, 4))


def butterworth(order: int, edges_hz: float | list[float], kind: Kind) -> Array:
    """Return a Butterworth filter as second-order sections."""
    return np.asarray(signal.butter(order, edges_hz, kind, fs=RATE_HZ, output="sos"))


def filters(x: Array) -> dict[str, Array]:
    """Return the output of every filter."""
    low = butterworth(5, 2.0, "lowpass")
    band = butterworth(6, [0.8, 3.0], "bandpass")
    taps = signal.firwin(41, [0.5, 8.5], window=("kaiser", 5), pass_zero=False, fs=RATE_HZ)
    return {
        "low_pass": signal.sosfilt(low, x),
        "low_pass_settled": signal.sosfilt(low, x, zi=signal.sosfilt_zi(low) * x[0])[0],
        "high_pass_even": signal.sosfilt(butterworth(4, 0.5, "highpass"), x),
        "high_pass_odd": signal.sosfilt(butterworth(3, 7.0, "highpass"), x),
        "band_pass": signal.sosfilt(band, x),
        "band_pass_wide_odd": signal.sosfilt(butterworth(3, [0.1, 9.0], "bandpass"), x),
        "band_pass_zero_phase": signal.sosfiltfilt(band, x, padlen=len(x) - 1),
        "notch": signal.lfilter(*signal.iirnotch(1.3, 1.3 / 0.2, fs=RATE_HZ), x),
        "kaiser": np.convolve(np.pad(x, 20, "reflect", reflect_type="odd"), taps, "valid"),
    }


def transforms(x: Array) -> dict[str, Array]:
    """Return spectra and statistics."""
    centred = x - x.mean()
    lags = signal.correlate(centred, centred)[len(x) - 1 :]
    # A Hann window that is zero at both ends, as gonum's is.
    hann = signal.windows.hann(len(x))
    _, power = signal.periodogram(x * hann / hann.mean(), nfft=64, detrend=False, scaling="spectrum")
    return {
        "power": power,
        "autocorrelation": lags[:21] / lags[0],
        "detrend": signal.detrend(x),
        "moving_average": np.convolve(x, np.ones(6) / 6, "valid"),
        "peak_samples": signal.argrelmax(x, order=3)[0].astype(np.float64),
        "quantiles": np.quantile(x, [0, 0.1, 0.5, 0.77, 1]),
    }


def main() -> None:
    """Write one line for each series."""
    x = make_input()
    series = {"input": x} | filters(x) | transforms(x)
    lines = [f'"{name}": {json.dumps([float(f"{value:.12g}") for value in values])}' for name, values in series.items()]
    body = ",\n".join(lines)
    text = f'{{"scipy": "{scipy.__version__}", "series": {{\n{body}\n}}}}\n'
    Path(__file__).with_name("golden.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
