"""A result as Jupyter shows it."""
import base64
import importlib.util
import io
from html import escape

from .progress import describe
from .result import Result


def picture(result: Result) -> str:
    """The result's figure as HTML. It avoids pyplot, which would show the figure a second time."""
    if not importlib.util.find_spec("matplotlib"):
        return "<p>Install Matplotlib to see the model here.</p>"
    from matplotlib.figure import Figure

    from .figures import draw

    png = io.BytesIO()
    draw(result, result.inverted, Figure()).savefig(png, format="png", dpi=90)
    content = base64.b64encode(png.getvalue()).decode()
    return f'<img alt="The model" style="max-width: 100%" src="data:image/png;base64,{content}">'


def result_html(result: Result) -> str:
    remarks = (result.verdict or {}).get("reasons", []) + result.warnings
    items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
    title = escape(result.status["name"] or result.task)
    return (
        f"<div><p><b>{title}</b>: {escape(describe(result.status))}</p>"
        f"<ul>{items}</ul>{picture(result)}</div>"
    )
