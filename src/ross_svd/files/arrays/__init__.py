"""Binary files of named arrays: NumPy, MATLAB and Excel."""
