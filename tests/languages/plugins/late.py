def late():
    return 10.0
