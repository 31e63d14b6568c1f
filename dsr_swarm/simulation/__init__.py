"""The sampled swarm and the delay-equation solver."""
