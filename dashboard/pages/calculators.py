def page(s, q):
    return None


def add_callbacks(a, s):
    pass
