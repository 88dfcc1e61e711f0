# A step that suits the firing rates
dt: auto
