"""The maps that linenet predicts, shared by the network, its targets and its decoder."""

# Input pixels per map pixel.
STRIDE = 2

# Probabilities (the network gives logits).
RIDGE = 0  # a soft ridge along each baseline
START = 1  # a spot at each baseline's left end
END = 2  # and one at its right end
BODY = 3  # inside an outline
PROBABILITY_COUNT = 4

# Natural logarithms of a length, in units of the model's line height.
ASCENT = 4  # near a baseline: from it up to the outline, in this column
DESCENT = 5  # likewise down
SIZE = 6  # inside an outline: that line's mean height
MAP_COUNT = 7

# Map pixels by which the ridge stops short of each end of its baseline.
END_INSET = 1.0
