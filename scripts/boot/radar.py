"""Stands in for a CW radar before a person who breathes 15 times a minute, with a pulse of 66."""

import fcntl
import itertools
import math
import os
import random
import sys
import time

RATE_HZ = 50
RAD_PER_MM = 4 * math.pi / 12.43
SMALLEST_PIPE_BYTES = 4096


def line(sample: int, noise: random.Random) -> bytes:
    time_s = sample / RATE_HZ
    since_beat_s = time_s % (60 / 66)
    breath_mm = 2 * math.sin(2 * math.pi * time_s * 15 / 60)
    pulse_mm = 0.3 * math.exp(-(((since_beat_s - 0.2) / 0.07) ** 2))
    phase = RAD_PER_MM * (breath_mm + pulse_mm)
    i, q = (2048 + 900 * wave(phase) + noise.gauss(0, 2) for wave in (math.cos, math.sin))
    return f"{time_s * 1000:.0f},{i:.0f},{q:.0f}\n".encode()


def main() -> None:
    # As on a serial line, what nobody reads is lost.
    out = sys.stdout.fileno()
    fcntl.fcntl(out, fcntl.F_SETPIPE_SZ, SMALLEST_PIPE_BYTES)
    os.set_blocking(out, False)
    began, noise = time.monotonic(), random.Random(1)
    for sample in itertools.count():
        time.sleep(max(began + sample / RATE_HZ - time.monotonic(), 0))
        try:
            os.write(out, line(sample, noise))
        except BlockingIOError:
            continue
        except BrokenPipeError:
            return


if __name__ == "__main__":
    main()
