"""What a result comes to, in words that the terminal and the page share."""
