from lib.deep import deep


def top():
    return deep()
