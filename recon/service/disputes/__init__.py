"""What the parties write while they disagree: to each other, and to the Bank of Russia."""
