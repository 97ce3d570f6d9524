// The output FIFO, for any sink. The program may send SLACK more beats after `crowded` rises.
module rules (input clk, valid, o__ready);
    reg [6:0] sent = 0, taken = 0, place = 0, late = 0;
    reg was_waiting = 0;
    wire [`OUT_BITS:0] o__payload;
    wire o__valid, crowded;
    unloader unloader (.rst(1'b0), .element({5'd0, sent}), .faults(7'd0), .closes(1'b1), .*);
    (* hierconn *) wire [$clog2(`DEPTH):0] \unloader.level ;
    wire [6:0] level = \unloader.level , owed = sent - taken;

    always @(posedge clk) begin
        sent <= sent + valid;
        late <= crowded ? late + valid : 0;
        was_waiting <= level != 0;
        if (o__valid && o__ready) begin
            taken <= taken + 1;
            place <= place == `BEATS - 1 ? 0 : place + 1;
        end
        if (late >= `SLACK) assume (!valid);

        every_beat_is_kept: assert (owed == level + o__valid);
        never_overruns: assert (late <= `SLACK && level <= `DEPTH && level <= `CROWDED + late);
        // A sink may wait for TVALID before it raises TREADY.
        if (was_waiting) offers_unasked: assert (o__valid);
`ifdef FROM_RESET
        // Induction cannot see into the RAM, so these are checked for the first cycles only.
        if (o__valid) begin
            in_order: assert (o__payload[`OUT_BITS-1:0] == (place == 0 ? 1 : taken));
            last_ends_frame: assert (o__payload[`OUT_BITS] == (place == `BEATS - 1));
        end
`endif
    end
endmodule
