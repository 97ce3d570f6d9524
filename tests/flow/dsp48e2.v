// A DSP48E2 for the tests, since Yosys has no model of it. It has the modes that hdl/vendor uses:
// A, B, D, C and the cascade into the multiplier and the adder. Any other mode gives X.
module DSP48E2 #(
  parameter AREG = 1, ACASCREG = 1, BREG = 1, BCASCREG = 1, MREG = 1, PREG = 1, CREG = 1,
  parameter DREG = 1, ADREG = 1, ALUMODEREG = 1, OPMODEREG = 1, CARRYINSELREG = 1,
  parameter CARRYINREG = 1, INMODEREG = 1, AMULTSEL = "A"
) (
  input CLK,
  input [29:0] A, ACIN,
  input [17:0] B, BCIN,
  input [47:0] C, PCIN,
  input [26:0] D,
  input [8:0] OPMODE,
  input [4:0] INMODE,
  input [3:0] ALUMODE,
  input [2:0] CARRYINSEL,
  input CARRYIN, CARRYCASCIN, MULTSIGNIN,
  input CEA1, CEA2, CEB1, CEB2, CEC, CED, CEAD, CEM, CEP, CEALUMODE, CECTRL, CECARRYIN, CEINMODE,
  input RSTA, RSTB, RSTC, RSTD, RSTM, RSTP, RSTALUMODE, RSTCTRL, RSTALLCARRYIN, RSTINMODE,
  output [47:0] P, PCOUT
);
  reg signed [26:0] a1 = 0, a2 = 0, d = 0, ad = 0;
  reg signed [17:0] b1 = 0, b2 = 0;
  reg signed [47:0] c = 0, m = 0, p = 0;
  reg [8:0] opmode = 0;
  reg [3:0] alumode = 0;

  wire modelled = {PREG, CREG, DREG, ADREG, ALUMODEREG, OPMODEREG} == {6{32'd1}}
    && !INMODEREG && !CARRYINREG && !{CARRYIN, CARRYINSEL, INMODE[4], INMODE[1:0]}
    && !{RSTA, RSTB, RSTC, RSTD, RSTM, RSTP, RSTALUMODE, RSTCTRL};
  wire signed [26:0] a = AREG ? a2 : A[26:0];
  wire signed [17:0] b = BREG ? b2 : B;
  wire signed [26:0] left = AMULTSEL == "AD" ? ad : a;
  wire signed [47:0] exact = left * b;
  wire signed [47:0] shifted = $signed(PCIN) >>> 17;
  wire [47:0] xy = opmode[3:0] != 4'b0101 ? 'bx : MREG ? m : exact;
  reg [47:0] w, z;
  always @* begin
    case (opmode[8:7])
      2'b00: w = 0;
      2'b01: w = p;
      2'b11: w = c;
      default: w = 'bx;
    endcase
    case (opmode[6:4])
      3'b000: z = 0;
      3'b001: z = PCIN;
      3'b010: z = p;
      3'b011: z = c;
      3'b101: z = shifted;
      default: z = 'bx;
    endcase
  end

  always @(posedge CLK) begin
    if (CEA1) a1 <= A[26:0];
    if (CEA2) a2 <= AREG == 2 ? a1 : A[26:0];
    if (CEB1) b1 <= B;
    if (CEB2) b2 <= BREG == 2 ? b1 : B;
    if (CEC) c <= C;
    if (CED) d <= D;
    if (CEAD) ad <= (INMODE[2] ? d : 0) + (INMODE[3] ? -a : a);
    if (CEM) m <= exact;
    if (CECTRL) opmode <= OPMODE;
    if (CEALUMODE) alumode <= ALUMODE;
    if (CEP) p <= alumode == 4'b0000 ? z + w + xy : alumode == 4'b0011 ? z - (w + xy) : 'bx;
  end
  assign P = modelled ? p : 'bx;
  assign PCOUT = P;
endmodule
