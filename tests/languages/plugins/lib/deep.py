def deep():
    return 1.0
