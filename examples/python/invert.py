"""Runs an inversion on the server at PDEINV_SERVER, and follows its progress."""
import crosswell
import pdeinv

with pdeinv.Client() as client:
    job = client.submit({**crosswell.make_job(client), "method": {"max_iterations": 15}})
    for record in job.watch():
        print(
            f"stage {record['stage']}  iteration {record['iteration']}  {record['objective']:.3e}"
        )
    crosswell.report(job.result().model)
