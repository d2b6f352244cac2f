"""Shot records with known answers, and SEG-2 files made byte by byte."""
import csv
import json
import struct

import numpy as np
from scipy.special import hankel1

SPEED, INTERVAL, SAMPLES, PEAK = 400.0, 0.002, 256, 22.0
SOURCES, RECEIVERS = 1 + 6.0 * np.arange(8), 2.0 * np.arange(24)
TIMES = INTERVAL * np.arange(SAMPLES)
SEG2_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}


def strings(keywords, order):
    texts = [f"{key} {value}".encode() + b"\0" for key, value in keywords.items()]
    block = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + bytes(2)
    return block + bytes(-len(block) % 4)


def packed(samples, order):
    """Four exponents and four mantissas in one's complement, for each four samples."""
    samples = np.append(samples, np.zeros(-len(samples) % 4)).astype(int).reshape(-1, 4)
    exponents = np.maximum(0, np.ceil(np.log2(abs(samples) + 1)) - 15).astype(int)
    mantissas = np.sign(samples) * (abs(samples) >> exponents)
    words = np.column_stack([exponents @ 16 ** np.arange(4), mantissas - (mantissas < 0)])
    return words.astype(order + "u2").tobytes()


def seg2(traces, keywords, code=4, order="<", **file_keywords):
    """`keywords` gives those of a trace from its index."""
    head = struct.pack(order + "HHHH", 0x3A55, 1, 4 * len(traces), len(traces))
    head, rest = (head + b"\1\0\0\1\n").ljust(32, b"\0"), strings(file_keywords, order)
    for i, trace in enumerate(traces):
        head += struct.pack(order + "I", 32 + 4 * len(traces) + len(rest))
        own = strings(keywords(i), order)
        data = (
            packed(trace, order) if code == 3 else trace.astype(order + SEG2_TYPES[code]).tobytes()
        )
        block = struct.pack(order + "HHIIB", 0x4422, 32 + len(own), len(data), len(trace), code)
        rest += block.ljust(32, b"\0") + own + data
    return head + rest


def shots(sources=SOURCES, receivers=RECEIVERS, lag=0.0):
    """[source, receiver, sample]: a Ricker wavelet from line sources in a uniform medium."""
    hertz = np.fft.rfftfreq(4 * SAMPLES, INTERVAL)[1:]
    omega, offsets = 2 * np.pi * hertz, abs(np.subtract.outer(sources, receivers))[..., None]
    wavelet = hertz**2 * np.exp(-((hertz / PEAK) ** 2) + 1j * omega * (1.5 / PEAK + lag))
    spectra = np.pad(wavelet * hankel1(0, omega * offsets / SPEED) / 4j, [(0, 0), (0, 0), (1, 0)])
    return np.fft.irfft(spectra.conj())[..., :SAMPLES]


def spectra(traces, frequencies, damping=0):
    rates = 2j * np.pi * np.asarray(frequencies) - np.asarray(damping)
    return np.moveaxis(traces @ np.exp(np.outer(TIMES, rates)), -1, 0) * INTERVAL


def write_folder(folder, traces, sources=SOURCES, receivers=RECEIVERS, **more):
    """As 1.dat, 2.dat and so on."""
    folder.mkdir()
    for number, (shot, x) in enumerate(zip(traces, sources), 1):
        common = {"SAMPLE_INTERVAL": INTERVAL, "SOURCE_LOCATION": x, **more}
        content = seg2(shot, lambda i: {**common, "RECEIVER_LOCATION": receivers[i]}, 5)
        (folder / f"{number}.dat").write_bytes(content)


def write_job(directory, physics="helmholtz", **survey):
    """It takes no step. A key of the survey that is None is left out."""
    survey = {"data": "shots", "frequencies": [15, 25], "damping": 0, **survey}
    if physics == "acoustic":
        del survey["frequencies"], survey["damping"]
    job = {
        "grid": {"shape": [9, 29], "spacing": [2, 2], "origin": [-8, -4]},
        "physics": {physics: {}},
        "model": {"initial": {"value": SPEED, "unit": "m/s"}},
        "survey": {key: value for key, value in survey.items() if value is not None},
        "method": {"max_iterations": 0, "formulation": "reduced"},
    }
    (directory / "job.json").write_text(json.dumps(job))
    return directory / "job.json"


def on_the_line(xs):
    return [[0, float(x)] for x in xs]


def received(server, client, job, *arguments):
    """What the server has made of a job file."""
    job_id = server.cli("submit", job, *arguments).stdout.strip()
    return client.job(job_id).result(["observed", "sources", "receivers"])


def review_table(directory):
    with open(directory / "review.csv") as file:
        return list(csv.DictReader(file))
