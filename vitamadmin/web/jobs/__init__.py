"""Jobs: requests that only read, and that are too long to be answered at once. Another process answers them."""
