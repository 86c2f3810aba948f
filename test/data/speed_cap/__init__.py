"""An extension of the tests' own: the key `speed_cap` bounds how fast every output moves."""


def is_needed(document):
    return "speed_cap" in document
