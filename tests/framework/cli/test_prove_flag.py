"""`truedigits solve --prove`."""

import json
from decimal import Decimal

import pytest

GROWTH = 'solve "v(t) = 1 + integral(v(s))" --interval 0 1 --at 1 --prove'
E_TO_45_DIGITS = "2.71828182845904523536028747135266249775724709"


def test_it_prints_and_saves_as_proven(command):
    ending = command(GROWTH)
    assert ending.status == 0 and "Status: proven" in ending.out
    assert E_TO_45_DIGITS[:30] in ending.out
    saved = json.loads(command(f"{GROWTH} --digits 42 --json").out)
    assert (saved["status"], saved["version"]) == ("proven", 3)
    assert abs(Decimal(saved["values"][0]) - Decimal(E_TO_45_DIGITS)) < 1e-42


def test_declining_names_the_flag(command):
    ending = command('solve --kernel "t - s" --rhs "t^2" --interval 0 1 --prove')
    assert ending.status == 2 and "K(t, t)" in ending.err and "leave out --prove" in ending.err


@pytest.mark.parametrize("flag", ["--arithmetic ieee", "--time-limit 5"])
def test_a_solvers_flags_are_refused(command, flag):
    ending = command(f"{GROWTH} {flag}")
    assert ending.status == 2 and flag.split()[0] in ending.err
