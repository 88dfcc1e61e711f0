# My own system, dx/dt = Ax + Bc
# A matrix is a list of rows, or a file: CSV, TSV, text, .npy, .npz or .mat (as in plant.mat:A).
# Files are looked for beside this one, and then in the folder above.
# For one .mat or .npz file that holds them all, write `file: plant.mat` in place of A and B.
A: A.csv
B: B.csv      # null for the identity
C: null       # the outputs y = Cx, if there are any
x0: null      # the start, as in [1, 0]; null for zero
tau_s: null   # null: time is in synaptic time constants. In seconds, give that constant, or auto.
