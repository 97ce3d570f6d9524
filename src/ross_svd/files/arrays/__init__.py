"""Binary files of named arrays: NumPy, HDF5, MATLAB and Excel."""
