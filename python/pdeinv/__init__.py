"""Client for the pdeinv inversion service.

A job is a dict with the keys of a job file, and NumPy arrays in place of files::

    with pdeinv.Client("127.0.0.1:50051") as client:
        job = client.submit(spec)
        for record in job.watch():
            print(record["iteration"], record["objective"])
        model = job.result().model
"""
from .client import Client, Evaluation, Job, Result
from .connection import Error

__all__ = ["Client", "Error", "Evaluation", "Job", "Result"]
