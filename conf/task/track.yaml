# The network follows the system under its drive
kind: track
