"""Matrix Market files, through SciPy."""

import io
import re

from ross_svd.files.containers import damage, dense
from ross_svd.files.request import Request, counted
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

# The banner, also with one % or below other comments, as some programs write it.
_BANNER = re.compile(
    r"\s*%%MatrixMarket|(?:\s*%.*\n)*?\s*%* ?MatrixMarket(?=\s+matrix\s+(?:coordinate|array)\s)",
    re.I,
)


def is_matrix_market(text: str) -> bool:
    """Whether `text` begins with a Matrix Market banner."""
    return bool(_BANNER.match(text[:4096].replace("\u00a0", " ")))


def read_matrix_market(text: str, request: Request) -> Array:
    """The matrix in the text of a Matrix Market file."""
    import scipy.io

    request.refuse("a Matrix Market file", "radix")
    text = text.replace("\u00a0", " ").strip() + "\n"
    if banner := _BANNER.match(text):
        text = "%%MatrixMarket" + text[banner.end() :]
    content = text.encode()
    with damage("Matrix Market"):
        rows, cols, entries, layout, *_ = scipy.io.mminfo(io.BytesIO(content))
        request.check((rows, cols), sparse=layout == "coordinate")
        lines = text.count("\n")
        if layout == "coordinate" and entries > lines:
            raise InputError(
                f"the header claims {entries:,} entries, but the file has {counted(lines, 'line')}"
                + f"; the limit for a {rows}x{cols} matrix is {rows * cols:,}"
                * (entries > rows * cols)
            )
        return dense(scipy.io.mmread(io.BytesIO(content), spmatrix=False), request)
