"""The cores that `bench` measures, and the baselines that it shows beside them."""

from typing import Any, NamedTuple

from ross_svd.flow import DEFAULT_TARGET
from ross_svd.model.config import Config


class Case(NamedTuple):
    config: Config
    matrices: int = 200
    """Of each workload."""
    route: bool = False
    must_converge: bool = True
    """False where the sweeps are cut short on purpose, and the share that converges is a result."""
    target: str = DEFAULT_TARGET
    """The device that it is routed for."""


_HEADLINE = (
    Case(Config(8, 8), route=True),
    Case(Config(8, 8, method="jacobi"), route=True),
    Case(Config(4, 4, method="jacobi"), route=True),
    Case(Config(32, 32, method="jacobi", lanes=16), 6, route=True),
)
_SCALING = (
    *(Case(Config(64, 64, lanes=lanes), 2) for lanes in (4, 8, 16)),
    Case(Config(128, 8), 24),
    Case(Config(8, 128), 24),
)
_FEATURES = (
    Case(Config(4, 4)),
    Case(Config(4, 4, complex=True), route=True),
    Case(Config(8, 8, top=1)),
    Case(Config(64, 64, top=4, lanes=16), 20),
    Case(Config(16, 16), 40),
    Case(Config(16, 16, track=True), 40),
)
_STREAM = tuple(
    Case(
        Config(n, n, 18, lanes=lanes, method="stream", complex=complex, outputs=out, dsp="ecp5"),
        route=True,
    )
    for n, complex, out, lanes in (
        (4, True, "sv", 4),
        (4, True, "usv", 4),
        (4, True, "sv", 1),
        (2, True, "sv", 2),
        (8, True, "sv", 4),
        (4, False, "usv", 4),
    )
)
_MMSE: dict[str, Any] = {"method": "stream", "complex": True, "outputs": "pinv", "ridge": True}
_PINV = tuple(
    Case(Config(n, n, 18, lanes=lanes, dsp="ecp5", **_MMSE), route=True)
    for n, lanes in ((2, 2), (4, 4), (4, 1), (8, 4))
)
_HERMITIAN: dict[str, Any] = {"width": 18, "method": "eigen", "complex": True, "dsp": "ecp5"}
_EIGEN_CORES: tuple[dict[str, Any], ...] = (
    {"rows": 4, "cols": 4, "elements_per_beat": 4},
    {"rows": 4, "cols": 4, "gram": True, "elements_per_beat": 4},
    {"rows": 4, "cols": 4, "gram": True, "lanes": 1},
    {"rows": 8, "cols": 8, "lanes": 14},
    {"rows": 128, "cols": 8, "gram": True, "lanes": 8, "elements_per_beat": 4},
    {"rows": 64, "cols": 16, "gram": True, "lanes": 11},
    {"rows": 3, "cols": 3, "complex": False, "elements_per_beat": 2},
)
_EIGEN = tuple(Case(Config(**_HERMITIAN | x), 100, route=True) for x in _EIGEN_CORES)


def _cholesky(rows: int, cols: int, target: str = DEFAULT_TARGET, **settings: Any) -> Case:
    usual: dict[str, Any] = _MMSE | {"method": "cholesky", "width": 18, "dsp": "ecp5"}
    return Case(Config(rows, cols, **usual | settings), route=True, target=target)


_CHOLESKY = (
    _cholesky(4, 4, elements_per_beat=8),
    _cholesky(4, 4, outputs="solve", rhs=14, variances=True, elements_per_beat=8),
    _cholesky(4, 4, width=24, lanes=8, elements_per_beat=4),
    _cholesky(4, 4, lanes=2, target="ecp5-25f"),
    _cholesky(8, 8, elements_per_beat=4),
    _cholesky(32, 4, elements_per_beat=8),
    _cholesky(64, 16, outputs="gram_inverse", elements_per_beat=4),
)
_DSP = (
    Case(Config(8, 8, method="jacobi", dsp="ecp5"), route=True),
    Case(Config(8, 8, dsp="ecp5"), route=True),
    Case(Config(4, 4, method="jacobi", sweeps=4, dsp="ecp5"), route=True, must_converge=False),
)
SUITES = {
    "headline": _HEADLINE,
    "stream": _STREAM,
    "pinv": _PINV,
    "eigen": _EIGEN,
    "cholesky": _CHOLESKY,
    "dsp": _DSP,
    "scaling": _SCALING,
    "features": _FEATURES,
}


class Baseline(NamedTuple):
    core: str
    work: str
    result: str
    source: str


BASELINES = (
    Baseline(
        "Radecki226/FPGA-Jacobi",
        "8x8 symmetric, 20-bit",
        "6,774 cycles; 14,669 LUT4, no DSP",
        "commit 4f3d386 in Verilator and Yosys for ECP5",
    ),
    Baseline(
        "Lopez-Lopez et al. 2025",
        "correlation matrices, Virtex-5",
        "4x4: 5.29 us; 8x8: 24.25 us",
        "abstract of Electronics 14(16):3321",
    ),
    Baseline(
        "AMD Vitis gesvdj",
        "8x8 symmetric, floating point",
        "53.3 us at 250 MHz; 18,529 LUT, 114 DSP",
        "Vitis Solver 2020.2 benchmark",
    ),
    Baseline("Intel oneAPI SVD sample", "32x32, floating point", "987 matrices/s", "its README"),
    Baseline(
        "Zhan, Chen and Wu 2012",
        "MIMO-OFDM channels, 90 nm ASIC",
        "7 M matrices/s",
        "abstract of IEEE Trans. Signal Processing 60(6)",
    ),
    Baseline(
        "Wu and Tsai 2019",
        "8x8 MIMO channels, 40 nm ASIC",
        "591 k matrices/s",
        "abstract of IEEE Trans. Circuits and Systems I 66(7)",
    ),
    Baseline(
        "AMD Vitis MUSIC tutorial",
        "8x8 complex, floating point",
        "about 1 M matrices/s on 38 AI Engine tiles",
        "its README",
    ),
    Baseline(
        "AMD Vitis SVD pseudo-inverse",
        "4x4 complex, floating point",
        "99,470 matrices/s on 6 AI Engines",
        "Vitis Solver benchmark tables",
    ),
    Baseline(
        "AMD Vitis Cholesky solver",
        "4x4 complex, one vector, floating point",
        "4.66 M solves/s on 4 AI Engines",
        "Vitis Solver benchmark tables",
    ),
)
CAVEAT = "The baselines differ from these cores in device and number format."
