# My own input: one sinusoid to each input of B
# For a recording, run with: drive=file drive.path=input.csv
defaults: [sines]
k: 20                # the amplitude
omegas: [0.7, 1.9]
