"""How a proof is declined."""

from truedigits.basics.errors import Error


def declined(cause: str) -> Error:
    return Error(f"No proof: {cause}. For an answer with an estimated error, use td.solve.")
