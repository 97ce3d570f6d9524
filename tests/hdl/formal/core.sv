// The AXI4-Stream rules on the ports of the whole generated core, for any input at all.
module rules (
    input aclk, aresetn,
    input [`IN_BITS-1:0] s_axis_tdata,
    input s_axis_tvalid, s_axis_tlast, m_axis_tready
);
    wire [`OUT_BITS-1:0] m_axis_tdata;
    wire s_axis_tready, m_axis_tvalid, m_axis_tlast;
    ross_svd_core core (.*);

    always @* if (!aresetn) quiet_in_reset: assert (!m_axis_tvalid);

    reg has_past = 0;
    always @(posedge aclk) begin
        has_past <= 1;
        if (has_past && !$past(aresetn)) begin
            quiet_after_reset: assert (!m_axis_tvalid && !s_axis_tready);
        end else if (has_past && aresetn) begin
            if ($past(m_axis_tvalid && !m_axis_tready)) begin
                valid_holds: assert (m_axis_tvalid);
                beat_holds: assert ($stable(m_axis_tdata) && $stable(m_axis_tlast));
            end
        end
    end
endmodule
