"""What hardware gives: logic analyser exports, memory contents and samples."""
