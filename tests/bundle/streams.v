// Drives the core `svd` from commands on the standard input. Each is: reset, the count of beats,
// whether the last has TLAST, the most beats to take, and the beats. The answer is one line: the
// beats that came, how many the core took, whether TLAST came, and the cycles from first to last.
module streams;
    parameter IN_BITS = 8, OUT_BITS = 8, QUIET = 1;
    localparam STDIN = 32'h8000_0000;

    reg aclk = 0, aresetn = 0, s_valid = 0, s_last = 0, m_ready = 0;
    reg [IN_BITS-1:0] s_data = 0, beat, beats[0:65535];
    wire [OUT_BITS-1:0] m_data;
    wire s_ready, m_valid, m_last;

    svd core (
`ifdef TUSER
        .s_axis_tuser(1'b0),
`endif
        .aclk(aclk), .aresetn(aresetn),
        .s_axis_tdata(s_data), .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tlast(s_last),
        .m_axis_tdata(m_data), .m_axis_tvalid(m_valid), .m_axis_tready(m_ready), .m_axis_tlast(m_last)
    );

    task tick;
        begin
            #1 aclk = 1;
            #1 aclk = 0;
        end
    endtask

    integer reset, count, last, room, taken, ended, idle, cycles, n;

    initial begin
        while ($fscanf(STDIN, "%d %d %d %d", reset, count, last, room) == 4) begin
            for (n = 0; n < count; n = n + 1)
                if ($fscanf(STDIN, "%h", beat) == 1) beats[n] = beat;
            {s_valid, m_ready, taken, ended, idle, cycles} = 0;
            if (reset) begin
                aresetn = 0;
                tick;
                aresetn = 1;
            end
            while (count > 0 && idle < QUIET && !(ended && taken == count)) begin
                s_valid = taken < count;
                s_data = s_valid ? beats[taken] : 0;
                s_last = last && taken == count - 1;
                m_ready = room > 0 && !ended;
                #1 idle = idle + 1;
                if (s_valid && s_ready) begin
                    taken = taken + 1;
                    idle = 0;
                end
                if (m_valid && m_ready) begin
                    $write("%h ", m_data);
                    room = room - 1;
                    ended = m_last;
                    idle = 0;
                end
                if (taken > 0) cycles = cycles + 1;
                tick;
            end
            $display("%0d %0d %0d", taken, ended, cycles);
            $fflush;
        end
        $finish;
    end
endmodule
