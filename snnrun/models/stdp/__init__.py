"""One neuron whose synapses learn by STDP."""
