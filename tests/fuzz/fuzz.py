"""Writes seeds, and runs each fuzz target: fuzz.py BUILD_DIRECTORY [SECONDS [TARGET...]]"""
import io
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import instrument_files
import problems
import records
import test_resistivity_files
from harness import ROOT, cli
from pdeinv import schema
from test_files import write_shots


def npy(array):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


def jobs(scratch):
    for name in ("toy", "diffusion", "ultrasound", "resistivity"):
        cli("example", name, scratch / name)
        yield (scratch / name / "job.yaml").read_bytes()
    yield "survey: {sources: &a [{x: 1, z: 2}], receivers: *a, data: [[[1-2j, .nan]]]}"
    yield "--set stages[1].frequencies=[3, 4]"


def tables(scratch):
    yield 'title\nname;X (km);z\n"a";1,5;2\n\n# note\nb;3;4e1\n'.encode("utf-16")
    yield "1.5,2\r\n3,4\r\n"
    yield "frequency (kHz),sz,sx,rz,rx,amplitude,phase (deg)\n1,0,1,2,3,4,5\n2,0,1,2,4,4,5\n"
    yield "frequency\tsource\treceiver\tre\tim\n1\t1\t1\t2\t3\n"
    yield "index,iteration,objective\n0,0,1\n"


def traces(scratch):
    for code, endian in ((1, "big"), (3, "little"), (5, "big")):
        write_shots(scratch / "shots", code, endian, gain=1000)
        content = (scratch / "shots").read_bytes()
        trace = (len(content) - 3600) // 18
        yield content[: 3600 + 2 * trace]
        yield content[3600 : 3600 + trace]


def seg2_files(scratch):
    keys = {"SAMPLE_INTERVAL": 0.004, "SOURCE_LOCATION": "1 0 2", "DELAY": -0.01, "POLARITY": -1}
    shot = 3e4 * records.shots()[0, :9, :128:2] / abs(records.shots()).max()
    for code, order in zip(range(1, 6), "<><><"):
        yield records.seg2(
            shot, lambda i: {**keys, "RECEIVER_LOCATION": 2 * i}, code, order, UNITS="FEET"
        )


def arrays(scratch):
    values = 2000 + np.arange(24).reshape(4, 6)
    yield from (npy(np.asfortranarray(values.astype(kind))) for kind in ("<f8", ">i2", "c8", "f2"))
    yield values.astype("<f4").tobytes()


def matrices(scratch):
    yield "%%MatrixMarket matrix coordinate complex hermitian\n% a\n2 2 2\n1 1 1 0\n2 1 3 4\n"
    yield "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n"


class Offline:
    """Stands in for the server, since validation does not care what the data are."""

    def simulate(self, spec):
        return 1.0


def requests(scratch):
    schema.MAX_INLINE_VALUES = 10**6
    makers = (problems.diffusion, problems.operator, problems.volume, problems.acoustic)
    specs = [make(Offline()) for make in makers] + [problems.oscillators(Offline(), 2)]
    specs += [problems.PROBLEMS[name](Offline()) for name in ("five_point", "nine_point")]
    specs += [make(Offline()) for make in (problems.sea_bed, problems.under_a_slope)]
    line, layouts = [[0, x] for x in range(6)], problems.dipole_dipole(6)
    specs.append(problems.resistivity_spec(line, layouts, np.ones(len(layouts))))
    for spec in specs:
        spec.get("model", {}).pop("reference", None)
        for keys in ({}, {"stages": [{"lambda": 1, "smoothness": 2}, {"max_iterations": 3}]}):
            message = schema.message_class(schema.POOL.FindMessageTypeByName("pdeinv.v1.JobSpec"))()
            schema.fill(message, {**spec, **keys}, {})
            yield message.SerializeToString()


def checkpoints(scratch):
    return (file.read_bytes() for file in ROOT.glob("tests/releases/*/state/checkpoints/*"))


def readings(scratch):
    blocks = "0\n1\nR\n5,1\n10,3\n40\n2.5\n1\n25\n-100,200\n1.5\n1\n0\n"
    return [
        *test_resistivity_files.SAME.values(),
        *instrument_files.FILES.values(),
        instrument_files.res2dinv(tail=blocks),
    ]


TARGETS = {
    "request": ("fuzz_requests", requests),
    "checkpoint": ("fuzz_requests", checkpoints),
    "job": ("fuzz_files", jobs),
    "table": ("fuzz_files", tables),
    "traces": ("fuzz_files", traces),
    "seg2": ("fuzz_files", seg2_files),
    "array": ("fuzz_files", arrays),
    "matrix": ("fuzz_files", matrices),
    "readings": ("fuzz_files", readings),
}


def survives(build, seconds, name):
    program, seeds = TARGETS[name]
    corpus, log = build / "corpus" / name, build / f"{name}.log"
    corpus.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for i, seed in enumerate(seeds(Path(scratch))):
            (corpus / f"seed{i}").write_bytes(seed.encode() if isinstance(seed, str) else seed)
    limits = f"-max_total_time={seconds} -rss_limit_mb=2048 -timeout=20 -close_fd_mask=2"
    with open(log, "w") as output:
        status = subprocess.call(
            [build / "bin" / program, corpus, *limits.split(), f"-artifact_prefix={build}/{name}-"],
            env={**os.environ, "PDEINV_PARSER": name},
            stderr=output,
        )
    print(f"{name}: {log.read_text(errors='replace').splitlines()[-1]}", flush=True)
    return status == 0


if __name__ == "__main__":
    directory, duration = Path(sys.argv[1]), (sys.argv[2:] or [180])[0]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        names = sys.argv[3:] or TARGETS
        sys.exit(not all(list(pool.map(lambda name: survives(directory, duration, name), names))))
