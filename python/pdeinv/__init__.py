"""Recovers a medium from measurements, by PDE-constrained inversion::

    spec = pdeinv.load_job("job.yaml")
    result = pdeinv.invert(spec)
    result.plot().savefig("model.png")

A job is a dict with the keys of a job file, and NumPy arrays in place of files. `Client` reaches a
server that is running already.
"""
from .client import Client, Evaluation
from .errors import Error, InputError, MissingProgram, Notice
from .files import Contents, load_job, read
from .jobs import Job
from .result import Result
from .shortcuts import invert, jacobian, migrate, simulate, uncertainty

__all__ = [
    "Client",
    "Contents",
    "Error",
    "Evaluation",
    "InputError",
    "Job",
    "MissingProgram",
    "Notice",
    "Result",
    "invert",
    "jacobian",
    "load_job",
    "migrate",
    "read",
    "simulate",
    "uncertainty",
]
