"""Sample formats, layouts and header fields, against the SEG-Y standard."""
import struct

import numpy as np
import pytest

from harness import cli, refusal
from segy_bytes import ibm_words, segy

SPIKES = [[1, 0, 0, 0]] * 3


@pytest.fixture
def inspect(tmp_path):
    def shown(content, *more, name="a.sgy"):
        (tmp_path / name).write_bytes(content)
        facts = {"note": ""}
        for line in cli("inspect", tmp_path / name, *more).stdout.splitlines():
            facts[line[:17].strip()] = facts.get(line[:17].strip(), "") + line[17:]
        return facts

    return shown


@pytest.mark.parametrize("order", [">", "<"])
@pytest.mark.parametrize(
    "code, width, signed",
    [(7, 3, 1), (9, 8, 1), (10, 4, 0), (11, 2, 0), (12, 8, 0), (15, 3, 0), (16, 1, 0)],
)
def test_integer_formats(inspect, order, code, width, signed):
    top = 2 ** (8 * width - 1)
    values = [-top, 5, top // 2] if signed else [3, 5, top + top // 2]
    ends = "big" if order == ">" else "little"
    trace = b"".join(value.to_bytes(width, ends, signed=bool(signed)) for value in values)
    low, high = inspect(segy([trace], order=order, width=width, format=code))["range"].split(" to ")
    assert (float(low), float(high)) == pytest.approx((values[0], values[2]), rel=1e-7)


@pytest.mark.parametrize(
    "code, width, trace, expected",
    [
        (6, 8, struct.pack(">2d", -1e-200, 1e200), "-1e-200 to 1e+200"),
        (4, 4, bytes.fromhex("00028003 00000007"), "-0.75 to 7"),
        (1, 4, bytes.fromhex("41100000 42010000 43001000 46000001"), "1 to 1"),
        (1, 4, bytes.fromhex("c276a000 40000000"), "-118.625 to 0"),
    ],
    ids=["double", "gain", "unnormalized IBM", "IBM"],
)
def test_other_formats(inspect, code, width, trace, expected):
    assert inspect(segy([trace], width=width, format=code))["range"] == expected


@pytest.mark.parametrize("code", [1, 5])
@pytest.mark.parametrize("stored_as_ibm", [False, True])
def test_floats_of_the_other_kind_draw_a_warning(inspect, code, stored_as_ibm):
    values = np.random.default_rng(0).normal(size=(3, 200))
    content = segy([ibm_words(row) for row in values] if stored_as_ibm else values, format=code)
    is_wrong = stored_as_ibm != (code == 1)
    assert ("read.sample_type" in inspect(content)["note"]) == is_wrong
    told = inspect(content, "--set", f"read.sample_type={'ibm32' if stored_as_ibm else 'float32'}")
    assert told["note"] == "" and float(told["sum"]) == pytest.approx(values.sum(), rel=1e-4)


def test_weighting_factors_scale_integers(inspect):
    traces = [struct.pack(">h", 3 * 2**n) for n in (0, 4, 8)]
    headers = [{"gx": 10 + n, "weighting": n} for n in (0, 4, 8)]
    assert inspect(segy(traces, headers, width=2, format=3))["range"] == "3 to 3"
    floats = inspect(segy(SPIKES, headers))
    assert floats["sum"] == "3" and "weighting" in floats["note"]


@pytest.mark.parametrize("code, receivers", [(11, 3), (17, 3), (18, 2), (21, 2), (6, 2)])
def test_auxiliary_traces_are_no_receivers(inspect, code, receivers):
    headers = [{"gx": 10}, {"gx": 20}, {"gx": 30, "code": code}]
    assert inspect(segy(SPIKES, headers, revision=1))["receivers"].startswith(f"{receivers},")


@pytest.mark.parametrize(
    "revision, scalar, delay", [(0, 1234, 100), (0, 10, 100), (1, 1234, 100), (1, -10, 10)]
)
def test_the_time_scalar_came_with_revision_1(inspect, revision, scalar, delay):
    headers = [{"gx": 10, "delay": 100, "time_scalar": scalar}]
    assert inspect(segy(SPIKES[:1], headers, revision=revision))["delay"] == f"{delay} ms"


def test_revision_2_has_exact_intervals_and_long_traces(inspect):
    fine = {"interval": 62, "exact_interval": 62.5}
    assert inspect(segy(SPIKES, revision=2, **fine))["sample interval"] == "0.0625 ms"
    assert inspect(segy(SPIKES, revision=1, **fine))["sample interval"] == "0.062 ms"
    long = inspect(segy(np.ones((2, 70000)), revision=2, samples=4464, long_samples=70000))
    assert (long["samples"], long["sum"]) == ("70000", "140000")


def stanzas(encoding):
    return "".join(text.ljust(3200) for text in ("((Own))", "((SEG: EndText))")).encode(encoding)


LAYOUTS = {
    "uncounted ASCII": segy(SPIKES, revision=1, text_headers=-1, text=stanzas("ascii")),
    "uncounted EBCDIC": segy(SPIKES, revision=1, text_headers=-1, text=stanzas("cp500")),
    "extra headers": segy(SPIKES, revision=2, extra_headers=2, extra=bytes(480)),
    "little-endian": segy(SPIKES, order="<", revision=2, extra_headers=1, extra=bytes(240)),
    "stated start": segy(SPIKES, revision=2, first_trace=4096, text=bytes(496)),
    "trailer": segy(SPIKES, revision=2, trailers=2) + stanzas("ascii"),
    "uncounted trailer": segy(SPIKES, revision=2, trailers=-1, trace_count=3) + stanzas("ascii"),
    "rubbish in revision 0": segy(SPIKES, extra_headers=7, long_samples=9, trailers=1),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(inspect, layout):
    shown = inspect(LAYOUTS[layout])
    assert (shown["traces"], shown["samples"], shown["sum"]) == ("3", "4", "3")
    assert shown["receivers"].startswith("3, at x = 100 to 120 m")


def test_an_extended_header_has_exact_positions(inspect):
    extension = bytearray(bytes(232) + b"SEG00001")
    struct.pack_into(">d", extension, 96, 12.345678)
    shown = inspect(segy(SPIKES, revision=2, extra_headers=1, extra=bytes(extension)))
    assert shown["sources"].startswith("1, at x = 12.345678 m")


def test_traces_of_many_lengths_are_refused(tmp_path):
    # These three would also fill the file as three of four samples.
    (tmp_path / "a.sgy").write_bytes(segy([[1] * 4, [1] * 3, [1] * 5]))
    assert "differing lengths" in refusal("inspect", tmp_path / "a.sgy")
