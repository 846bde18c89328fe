"""The entry point: the built-in components arrive as any other plugin's do."""

import truedigits as td
import truedigits_plugins as builtin


@td.hookimpl
def truedigits_components() -> dict[str, type]:
    return {
        "ieee": builtin.Ieee,
        "cestac": builtin.Cestac,
        "mpmath": builtin.Mpmath,
        "ball": builtin.Ball,
        "simpson": builtin.Simpson,
        "gauss": builtin.Gauss,
        "tanh-sinh": builtin.TanhSinh,
        "taylor": builtin.Taylor,
        "legendre": builtin.Legendre,
        "adaptive": builtin.Adaptive,
        "splines": builtin.Splines,
        "absolute": builtin.AbsoluteError,
        "informatical-zero": builtin.InformaticalZero,
        "correction": builtin.Correction,
        "discrepancy": builtin.Discrepancy,
        "plateau": builtin.Plateau,
    }
