"""The manual's waveform is what Icarus shows."""

from pathlib import Path

from ross_svd.hdl import axi
from ross_svd.model.config import Config

CORE = Config(2, 2, width=16, method="stream", outputs="s")
SIGNALS = [
    "aresetn",
    *(f"{bus}_axis_t{name}" for bus in "sm" for name in ("valid", "ready", "data", "last")),
]
# The source pauses after two elements, and the sink once the result's second beat is offered.
BENCH = f"""
module bench;
  reg aclk = 0;
  integer cycle = 0, sent = 0, offered = 0;
  wire aresetn = cycle > 0;
  wire s_axis_tready, m_axis_tvalid, m_axis_tlast;
  wire s_axis_tvalid = aresetn && sent < 4 && cycle != 4, s_axis_tlast = sent == 3;
  wire m_axis_tready = offered != 1;
  wire signed [15:0] s_axis_tdata = sent == 0 ? 300 : sent == 1 ? 0 : sent == 2 ? 400 : 500;
  wire signed [15:0] m_axis_tdata;
  svd core (.*);
  always #1 aclk = !aclk;
  always @(posedge aclk) begin
    $display("{" ".join(["%0d"] * len(SIGNALS))}", {", ".join(SIGNALS)});
    cycle <= cycle + 1;
    sent <= sent + (s_axis_tvalid && s_axis_tready);
    offered <= offered + m_axis_tvalid;
    if (offered == 6 || cycle == 5000) $finish(0);
  end
endmodule
"""


def draw(samples):
    """The first cycles and the last. Data and TLAST are drawn only while they are valid."""
    cycles = [*range(7), None, *range(len(samples) - 7, len(samples))]

    def cell(name, cycle):
        if cycle is None:
            return " // "
        if name == "cycle":
            return f"{cycle:^6}"
        if name == "aclk":
            return "/‾‾\\__"
        now = dict(zip(SIGNALS, samples[cycle], strict=True))
        if name.endswith(("data", "last")) and now[f"{name[:-4]}valid"] == "0":
            return "......"
        return f"{now[name]:^6}" if name.endswith("data") else {"0": "_", "1": "‾"}[now[name]] * 6

    rows = (
        f"{name:<14}" + "".join(cell(name, cycle) for cycle in cycles)
        for name in ("cycle", "aclk", *SIGNALS)
    )
    return "\n".join(row.rstrip() for row in rows)


def test_the_waveform_is_that_of_a_simulation(succeeds, tmp_path):
    (tmp_path / "all.v").write_text(axi.verilog(CORE, "svd") + BENCH)
    succeeds(["iverilog", "-g2012", "all.v"], tmp_path)
    drawn = draw([line.split() for line in succeeds(["vvp", "-n", "a.out"], tmp_path).splitlines()])
    page = (Path(__file__).parents[3] / "docs/integration.md").read_text("utf-8")
    assert drawn in page, "\n" + drawn
