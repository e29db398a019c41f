"""The commands of kitty's graphics protocol. With q=2 the terminal answers none of them."""

import base64
import io
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PIL import Image

CHUNK = 4096
"""The most that the protocol allows in one command."""
QUERY = "\x1b_Gi=1,s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\"
"""Asks whether the terminal would take an image of one pixel."""
REMOVE_ALL = "\x1b_Ga=d,d=A,q=2\x1b\\"


def encoded(image: "Image.Image", number: int, columns: int, rows: int) -> str:
    """Shows the image from the cursor on, which stays where it is."""
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=1)
    data = base64.b64encode(file.getvalue()).decode("ascii")
    keys = f"a=T,f=100,i={number},p=1,c={columns},r={rows},C=1,"
    return "".join(
        f"\x1b_G{keys * (at == 0)}q=2,m={int(at + CHUNK < len(data))};{data[at : at + CHUNK]}\x1b\\"
        for at in range(0, len(data), CHUNK)
    )


def removal(number: int) -> str:
    return f"\x1b_Ga=d,d=I,i={number},q=2\x1b\\"
