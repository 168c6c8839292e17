"""Results as a notebook shows them."""

import base64
import html
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def data_uri(figure: "Figure") -> str:
    from .drawing.canvas import render

    return f"data:image/png;base64,{base64.b64encode(render(figure)).decode()}"


def text_and_picture(text: str, figure: "Figure") -> str:
    return f'<pre>{html.escape(text)}</pre><img src="{data_uri(figure)}">'
