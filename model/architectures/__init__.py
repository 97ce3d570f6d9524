"""Each method's architecture. Other code asks `config.architecture` for what it needs."""

from ross_svd.model.architectures.cholesky import CHOLESKY
from ross_svd.model.architectures.eigen import EIGEN
from ross_svd.model.architectures.stream import STREAM
from ross_svd.model.architectures.vector import VECTOR

ARCHITECTURES = {
    method: each for each in (VECTOR, STREAM, EIGEN, CHOLESKY) for method in each.methods
}
