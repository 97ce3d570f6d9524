// A LUT as one shift. Yosys's models are trees of multiplexers, which take a simulator several
// times as long to build.
module LUT4 #(parameter [15:0] INIT = 0) (input A, B, C, D, output Z);
  assign Z = INIT >> {D, C, B, A};
endmodule

module LUT2 #(parameter [3:0] INIT = 0) (input A, B, output Z);
  assign Z = INIT >> {B, A};
endmodule

module SB_LUT4 #(parameter [15:0] LUT_INIT = 0) (input I0, I1, I2, I3, output O);
  assign O = LUT_INIT >> {I3, I2, I1, I0};
endmodule
