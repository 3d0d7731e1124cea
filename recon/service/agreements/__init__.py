"""What holds only once one party has proposed it and the other has agreed."""
