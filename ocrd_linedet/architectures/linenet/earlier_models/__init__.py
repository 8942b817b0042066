"""What only model files of earlier releases need, so that they go on finding their lines."""
