"""The stage *hear*: links, their wires, and prediction."""
