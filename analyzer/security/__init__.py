"""Keys and ciphers: pure functions, and the key ring that the reading stages are handed."""
