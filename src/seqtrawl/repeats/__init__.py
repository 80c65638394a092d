"""What a text shares with itself: shared substrings and tandem repeats."""
