// Self-checking testbench for mmse2, from ross-svd 0.3.0. Run it beside the .hex files:
//   iverilog -g2005 -o tb.vvp mmse2_tb.v mmse2.v && vvp tb.vvp
// mmse2.md has the command for Verilator.
//
// The first frames go one at a time, and each is held to the worst-case cycles. The others go back
// to back, with random stalls on both streams. Every output bit must equal the model's.
// It prints PASS, or prints FAIL and stops with an error status.

`timescale 1ns / 1ps
module mmse2_tb;
    localparam IN_BITS = 16, OUT_BITS = 16;
    localparam FRAMES = 49, IN_WORDS = 242, OUT_BEATS = 10;
    localparam OUT_WORDS = FRAMES * OUT_BEATS, UNSTALLED_FRAMES = 8;
    localparam [63:0] WORST_CYCLES = 64'd626;
    localparam [63:0] QUIET = 64;  // longer than any stall, and long enough to see a stray beat
    // Above TDATA, each word has these flags.
    localparam TLAST = 0, TUSER = 1, FRAME_END = 2;

    // Word 0 of each file gives its format.
    reg [IN_BITS+3:0] stimulus[0:IN_WORDS];
    reg [OUT_BITS+3:0] expected[0:OUT_WORDS];

    reg aclk = 0, aresetn = 0;
    reg s_axis_tvalid = 0, m_axis_tready = 0;
    reg [IN_BITS+3:0] word = 0;
    wire [IN_BITS-1:0] s_axis_tdata = word[IN_BITS-1:0];
    wire s_axis_tlast = word[IN_BITS+TLAST];
    wire [OUT_BITS-1:0] m_axis_tdata;
    wire s_axis_tready, m_axis_tvalid, m_axis_tlast;

    mmse2 dut (
        .aclk(aclk),
        .aresetn(aresetn),
        .s_axis_tdata(s_axis_tdata),
        .s_axis_tvalid(s_axis_tvalid),
        .s_axis_tready(s_axis_tready),
        .s_axis_tlast(s_axis_tlast),
        .m_axis_tdata(m_axis_tdata),
        .m_axis_tvalid(m_axis_tvalid),
        .m_axis_tready(m_axis_tready),
        .m_axis_tlast(m_axis_tlast)
    );

    always #5 aclk <= !aclk;

    task fail;
        $fatal(1, "mmse2: FAIL");
    endtask

    initial begin
        $readmemh("mmse2_in.hex", stimulus);
        $readmemh("mmse2_out.hex", expected);
        if (stimulus[0] !== 'h5d1 || expected[0] !== 'h5d1) begin
            $display("a .hex file is missing, or has another format than this testbench");
            fail;
        end
    end

    reg [15:0] noise = 16'hace1;
    reg [63:0] idle = 0, elapsed = 0;
    integer offered = 0, frames_in = 0, received = 0;

    wire stalls = received >= UNSTALLED_FRAMES * OUT_BEATS;
    wire taken = s_axis_tvalid && s_axis_tready;
    wire given = m_axis_tvalid && m_axis_tready;
    wire frame_done = given && received % OUT_BEATS == OUT_BEATS - 1;
    wire between_frames = offered == 0 || word[IN_BITS+FRAME_END];
    wire may_send = stalls ? noise[0] : !between_frames || frames_in * OUT_BEATS == received;
    wire [OUT_BITS+3:0] wanted = expected[received < OUT_WORDS ? received + 1 : 0];

    always @(posedge aclk) aresetn <= 1;

    // Source and sink.
    always @(posedge aclk) if (aresetn) begin
        noise <= {noise[14:0], noise[15] ^ noise[13] ^ noise[12] ^ noise[10]};
        m_axis_tready <= !stalls || noise[7];
        if (!s_axis_tvalid || s_axis_tready) begin
            s_axis_tvalid <= 0;
            if (may_send && offered < IN_WORDS) begin
                s_axis_tvalid <= 1;
                word <= stimulus[offered+1];
                offered <= offered + 1;
                if (between_frames) frames_in <= frames_in + 1;
            end
        end
        if (given) received <= received + 1;
        idle <= taken || given ? 0 : idle + 1;
        elapsed <= stalls || frame_done || (elapsed == 0 && !taken) ? 0 : elapsed + 1;
    end

    // Checks.
    always @(posedge aclk) if (aresetn) begin
        if (^{s_axis_tready, m_axis_tvalid, s_axis_tlast} === 1'bx) begin
            $display("a handshake signal is unknown");
            fail;
        end else if (given && received >= OUT_WORDS) begin
            $display("a beat came after the last frame");
            fail;
        end else if (given && {m_axis_tlast, m_axis_tdata} !== wanted[OUT_BITS+TLAST:0]) begin
            $display("frame %0d, beat %0d: got TDATA %h TLAST %b, expected TDATA %h TLAST %b",
                     received / OUT_BEATS, received % OUT_BEATS, m_axis_tdata, m_axis_tlast,
                     wanted[OUT_BITS-1:0], wanted[OUT_BITS+TLAST]);
            fail;
        end else if (elapsed >= WORST_CYCLES || idle > WORST_CYCLES + QUIET) begin
            $display("frame %0d took more than %0d cycles", received / OUT_BEATS, WORST_CYCLES);
            fail;
        end else if (frame_done && !stalls) begin
            $display("frame %0d: %0d cycles", received / OUT_BEATS, elapsed + 1);
        end else if (received == OUT_WORDS && idle == QUIET) begin
            $display("mmse2: PASS, %0d frames", FRAMES);
            $finish;
        end
    end
endmodule
