# A recording at drive.path: a time column, and one more for each input
kind: file
path: null
interpolation: linear
time: null
columns: null
sample_rate: null
time_unit: null
time_zero: null
