"""SEG-Y files made byte by byte, since segyio writes neither revision 2 nor a broken header."""
import struct

import numpy as np

# The standard's positions count from 1.
BINARY_FIELDS = {
    "interval": (3217, "H"),
    "samples": (3221, "H"),
    "format": (3225, "h"),
    "units": (3255, "h"),
    "long_samples": (3269, "i"),
    "exact_interval": (3273, "d"),
    "revision": (3501, "B"),
    "text_headers": (3505, "h"),
    "extra_headers": (3507, "i"),
    "trace_count": (3513, "Q"),
    "first_trace": (3521, "Q"),
    "trailers": (3529, "i"),
}
TRACE_FIELDS = {
    "record": (9, "i"),
    "channel": (13, "i"),
    "code": (29, "h"),
    "offset": (37, "i"),
    "elevation": (41, "i"),
    "depth": (49, "i"),
    "water_depth": (65, "i"),
    "scalar": (71, "h"),
    "sx": (73, "i"),
    "sy": (77, "i"),
    "gx": (81, "i"),
    "gy": (85, "i"),
    "delay": (109, "h"),
    "samples": (115, "H"),
    "interval": (117, "H"),
    "weighting": (169, "h"),
    "cdp_x": (181, "i"),
    "cdp_y": (185, "i"),
    "time_scalar": (215, "h"),
    # Seismic Unix has these in their place.
    "d1": (181, "f"),
    "f1": (185, "f"),
    "d2": (189, "f"),
    "f2": (193, "f"),
}


def packed(size, layout, order, values):
    header = bytearray(size)
    for name, value in values.items():
        position, kind = layout[name]
        struct.pack_into(order + kind, header, position - 1, value)
    return bytes(header)


def segy(traces, headers=None, order=">", text=b"", extra=b"", width=4, **binary):
    """A trace is its bytes, or numbers for IEEE floats. By default each has its own receiver."""
    stored = [t if isinstance(t, bytes) else np.asarray(t, order + "f4").tobytes() for t in traces]
    binary = {"interval": 1000, "samples": len(stored[0]) // width, "format": 5, **binary}
    content = packed(3600, BINARY_FIELDS, order, binary) + text
    for i, samples in enumerate(stored):
        fields = {"samples": len(samples) // width % 65536, "interval": binary["interval"]}
        fields.update(headers[i] if headers else {"gx": 100 + 10 * i})
        content += packed(240, TRACE_FIELDS, order, fields) + extra + samples
    return content


def ibm_words(values):
    exponent = np.floor(np.log2(np.abs(values)) / 4).astype(int) + 1
    fraction = (np.abs(values) / 16.0**exponent * 2**24).astype(int)
    return ((values < 0) * 2**31 + (exponent + 64) * 2**24 + fraction).astype(">u4").tobytes()
