; No code.
