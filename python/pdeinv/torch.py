"""A job's objective as a PyTorch function, so that a network can be the model or the prior."""
from typing import Any, Optional

from numpy.typing import NDArray

from . import schema
from .client import Client
from .errors import notify, refuse
from .shortcuts import default_client
from .specs import SpecOrFile, as_spec, with_point

try:
    import torch
except ImportError as error:
    raise ImportError(
        "pdeinv.torch needs PyTorch; install torch with pip, or Debian's python3-torch"
    ) from error


class _Function(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(context: Any, model: torch.Tensor, objective: "Objective") -> torch.Tensor:
        value, gradient = objective.value_and_gradient(model.detach().cpu().double().numpy())
        context.save_for_backward(torch.from_numpy(gradient).to(model))
        return model.new_tensor(value)

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[misc]
    def backward(context: Any, weight: torch.Tensor) -> tuple[torch.Tensor, None]:
        return weight * context.saved_tensors[0], None


class Objective:
    """The objective of the job's `method`, for all frequencies at once, as a function of the model.

    Each of the inverted `parameters` is in the unit of its `initial`. Several are stacked along an
    axis in front, as in `initial`. Meshes and scales follow from the job's initial model, so the
    function stays the same wherever it is taken. Bounds and fixed cells are left to the caller.
    """

    def __init__(self, spec: SpecOrFile, client: Optional[Client] = None) -> None:
        self._client = client or default_client()
        request = {"spec": as_spec(spec), "in_model_units": True}
        parts, self._spec = self._client._connection.resolve("Evaluate", request)
        self._summary = schema.to_dict(parts[0].summary)
        self.parameters: list[str] = self._summary["inverted_parameters"]
        self.initial = torch.from_numpy(schema.join_chunks(parts)["model"])
        for warning in self._summary["warnings"]:
            notify(warning)

    def __call__(self, model: torch.Tensor) -> torch.Tensor:
        if not isinstance(model, torch.Tensor) or not model.is_floating_point():
            kind = model.dtype if isinstance(model, torch.Tensor) else type(model).__name__
            raise refuse(f"model: is of type {kind}; give a tensor of real floating-point numbers")
        return _Function.apply(model, self)

    def value_and_gradient(self, model: NDArray[Any]) -> tuple[float, NDArray[Any]]:
        """The objective and its gradient at a model that is given as a NumPy array."""
        if model.shape != self.initial.shape:
            raise refuse(f"model: has shape {model.shape}; give {tuple(self.initial.shape)}")
        blocks = list(model) if len(self.parameters) > 1 else [model]
        arrays = {
            name: {"values": schema.Transient(block), "unit": self._unit(name)}
            for name, block in zip(self.parameters, blocks)
        }
        evaluation = self._client.evaluate(
            with_point(self._spec, self._spec, arrays),
            lambda_scales=self._summary["lambda_scales"],
            in_model_units=True,
        )
        return evaluation.objective, evaluation.gradient

    def _unit(self, name: str) -> str:
        model = self._summary["spec"]["model"]
        own = model.get("parameters", {}).get(name, {})
        return str((own.get("initial") or model["initial"])["unit"])
