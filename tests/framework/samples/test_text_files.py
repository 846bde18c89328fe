import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from truedigits.basics.errors import Error
from truedigits.samples import MAX_SAMPLES, read_samples

T, VALUES = [0.0, 0.5, 1.0, 2.0], [1.5, -2.25, 1234.5, 4.0]
BODY = "0,1.5\n0.5,-2.25\n1,1234.5\n2,4\n"
CLEAN = "t,v\n" + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SPACED = BODY.replace(",", "  ")
QUICK = settings(
    derandomize=True,
    max_examples=100,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)

NAMED = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "cp1252": ("Température\n" + CLEAN.replace("1234", "1\u00a0234")).encode("cp1252"),
    "shift-jis": ("測定\n" + CLEAN).encode("cp932"),
    "CR": CLEAN.replace("\n", "\r"),
    "DOS": CLEAN.replace("\n", "\r\n") + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "runs of tabs": CLEAN.replace(",", "\t\t"),
    "tabs and spaces": "t v\n0\t1.5\n0.5 -2.25\n1\t1234.5\n2\t4\n",
    "bars": CLEAN.replace(",", " | "),
    "comma and space": CLEAN.replace(",", ", "),
    "semicolons": EUROPEAN,
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands apostrophes": CLEAN.replace("1234", "1’234"),
    "quoted decimal commas": 't,v\n0,"1,5"\n"0,5","-2,25"\n1,"1234,5"\n2,4\n',
    "sep line": "sep=;\n" + EUROPEAN,
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "fortran": "t v\n 0.D0 0.15D+01\n .5 -2.25d0\n 1. 1.2345Q3\n +2 4.E0\n",
    "comments": '# by Ann, 5" probe\n' + CLEAN.replace("2,4", "% pause\n2,4 # last") + "// end",
    "header in a comment": "# made by numpy\n# t v\n" + SPACED,
    "title": "Run 7\nOperator,Ann\nRate,1000\nDate,2024-01-31\n\n" + CLEAN,
    "title with numbers": "Run 5 of 7\nt v\n" + SPACED,
    "units in names": "t (s)  v [mV]\n------ ------\n" + SPACED,
    "units row": "t,v\ns,1/s\n" + BODY,
    "units row of dashes": "t,v\n-,-\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n\n,\n \n"),
    "margins": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "descending": "t,v\n" + "\n".join(reversed(BODY.splitlines())),
    "header repeated": CLEAN.replace("2,4", "t,v\n2,4"),
    "notes": 't,v,note\n0,1.5,"a, b\nc"\n0.5,-2.25\n1,1234.5,5" pipe\n2,4,\n',
}
NAMELESS = {
    "no header": BODY,
    "spaces": SPACED,
    "title alone": "2024 measurements\n" + BODY,
    "title alone over spaces": "Measured on 5 June 2024\n" + SPACED,
    "name with a digit": "2theta,counts\n" + BODY,
}


@pytest.mark.parametrize("form", NAMED | NAMELESS)
def test_saved_forms_read_as_the_clean_file(read, form):
    for options in [{}, {"t_column": "t", "value_column": "V"}][: 1 + (form in NAMED)]:
        samples = read((NAMED | NAMELESS)[form], **options)
        assert (samples.t.tolist(), samples.values.tolist()) == (T, VALUES)
        assert samples.time_unit is None


@QUICK
@given(
    values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=8),
    notation=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    header=st.booleans(),
)
def test_any_floats_come_back_exactly(read, values, notation, encoding, header):
    delimiter, decimal = notation
    lines = [f"t{delimiter}µ"] * header
    lines += [f"{i + 0.5}{delimiter}{value!r}" for i, value in enumerate(values)]
    samples = read("\n".join(lines).replace(".", decimal).encode(encoding), noise=0)
    assert samples.values.tolist() == values


@QUICK
@given(st.integers(0, len(CLEAN)), st.text('0123456789.,;:-e"\t \nx#\x1b', max_size=6))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, place, damage):
    try:
        samples = read(CLEAN[:place] + damage + CLEAN[place:])
    except Error as error:
        assert str(error).isprintable()
    else:
        assert len(samples) >= len(T) or "#" in damage


@pytest.mark.parametrize("line", [2, 3, 5])
@pytest.mark.parametrize(
    "fault",
    [
        *("7,abc", "7,", ",7", "7", "O.5,1", "7,NaN", "n/a,n/a", "#N/A,7", "7,1e999", "7,1_0"),
        *("7,5%", "7,10²", "7,(5)", "7 8", "7,1,234.5", '7,"1', "7,1.2.3", "Total,9"),
    ],
)
def test_a_bad_row_is_named_wherever_it_is_and_can_be_skipped(read, line, fault):
    lines = CLEAN.splitlines()
    lines.insert(line - 1, fault)
    with pytest.raises(Error, match=f"line {line} "):
        read("\n".join(lines))
    assert read("\n".join(lines), skip_lines=[line]).values.tolist() == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,oops\n" + BODY, "line 1 has 'oops'"),
        ("t,v\n9,oops\nrestarted\n" + BODY, "line 3 "),
        ("t,v\n,x0,1.5\n" + BODY, "line 2 "),
        ("A, long, title\n" + CLEAN + "7,1,234.5\n", "line 7 "),
        ("t,v\nt=0 v=1.5\n" + BODY, "line 2 "),
        ("t v\n9 oops\n" + SPACED, "line 2 has 'oops'"),
        ("t v\nabout 9 1\n" + SPACED, "line 2 "),
        (CLEAN + "0.5,7\n", "line 6 .* repeated from line 3"),
        ("t,v\n1,1\n2,1\n3,2\n4,3\n5,5\n15,12\n", r"totals out with skip_lines=\[7\]"),
        ("t v e\n0 1 0.1\n1 0.1\n2 3 0.1\n3 4 0.1\n", "line 3 .* 2 cells where the table has 3"),
        ("t,v\n0,1,100\n1,1,200\n2,1,300\n", "line 2 .* 3 cells where the table has 2"),
        ("# t,v\n0,1,100\n1,900\n2,1,300\n3,1,400\n", "line 3 "),
        ("t v\n0 1 100\n1 1 200\n2 1 300\n", "line 2 .* 3 cells"),
        ('t,v,n\n0,1,"a\n1,2,b\n2,3,c"\n3,4,d\n4,5,e\n', "line 2 .* quote"),
        ("t;v\n0;1.5\n1;2,5\n2;3\n", "line 2 .* decimal point, but line 3"),
        ("t\tv\n0\t1.5\n1\t1,234\n2\t3.5\n", "line 3 .* ambiguous"),
        ("t\tv\n0 s\t1\n1 s\t2\n2 s\t3\n", "line 3 reads '1 s"),
        ("t,v\n0,1\n1,\x1b[31m\x9b2\n2,3\n", r"'\\x1b\[31m\\x9b2'"),
        ("t,v\n0,1\n1,2\n", "Too few samples"),
        ("", "holds no data"),
        ("t,v\n", "no line"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"\xd0\xcf\x11\xe0\0", "Save it as xlsx"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        pytest.param("1," * 600_000, "one sample a line", id="one long line"),
    ],
)
def test_faults_are_refused_with_their_cause(read, content, message):
    with pytest.raises(Error, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "remedy", "values"),
    [
        ("0;1.234\n1;2.345\n2;3.456\n", {"decimal": "."}, [1.234, 2.345, 3.456]),
        ("0;1.234\n1;2.345\n2;3.456\n", {"decimal": ","}, [1234, 2345, 3456]),
        ('0,"1,234"\n1,"2,345"\n2,"3,456"\n', {"decimal": "."}, [1234, 2345, 3456]),
        ("0\t999\n1\t1.000\n2\t1.001\n", {"decimal": ","}, [999, 1000, 1001]),
        ("1,5 100,5\n2,5 200,5\n3,5 300,5\n", {"delimiter": " "}, [100.5, 200.5, 300.5]),
        ("0~1\n1~2\n2~4\n", {"delimiter": "~"}, [1, 2, 4]),
        (",t,v\n0,0.5,7\n1,1.5,8\n2,2.5,9\n", {"t_column": 1, "value_column": 2}, [7, 8, 9]),
        ("height,time\n1,7\n2,8\n3,9\n", {"t_column": 0}, [7, 8, 9]),
        ("5,1\n3,2\n8,3\n1,4\n9,5\n2,6\n", {"t_column": 1, "value_column": 0}, [5, 3, 8, 1, 9, 2]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, content, remedy, values):
    with pytest.raises(Error, match=next(iter(remedy))):
        read(content)
    assert read(content, **remedy).values.tolist() == values


def test_times_plainly_in_the_second_column(read):
    assert read("v,time\n5,1\n3,2\n8,3\n1,4\n9,5\n2,6\n").values.tolist() == [5, 3, 8, 1, 9, 2]


def test_fortran_exponent_without_its_letter(read):
    assert read("0 0.15-120\n1 0.2+101\n2 1\n").values.tolist() == [0.15e-120, 0.2e101, 1]


def test_columns_for_a_system_and_its_noise(read):
    content = "site,x,450,500,sd\nA,2,5,6,0.3\nB,1,3,4,0.2\nC,0,1,2,0.1\n"
    samples = read(content, t_column="x", value_column=["450", 3], noise_column="sd")
    assert samples.values.tolist() == [[1, 2], [3, 4], [5, 6]]
    assert samples.noise.tolist() == [0.1, 0.2, 0.3]
    with pytest.raises(Error, match=r"line 3 has '-0\.2' .* negative"):
        read(content.replace("0.2", "-0.2"), t_column="x", value_column="450", noise_column="sd")


def test_a_name_in_another_code_page_needs_the_encoding(read):
    content = ("время,сила\n" + BODY).encode("cp1251")
    with pytest.raises(Error, match="encoding"):
        read(content, value_column="сила")
    assert read(content, value_column="сила", encoding="cp1251").values.tolist() == VALUES


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"value_column": "w"}, "Line 1 names 't', 'v'"),
        ({"value_column": 2}, "no column 2"),
        ({"value_column": -1}, "counted from 0"),
        ({"value_column": []}, "at least one"),
        ({"t_column": "v"}, "chosen twice"),
        ({"noise": 0.1, "noise_column": 2}, "one of them"),
        ({"noise": "sd"}, "noise_column"),
        ({"time_unit": "hours"}, "is for dates"),
        ({"time_unit": "months"}, "Choose one of"),
        ({"day_first": "yes"}, "True or False"),
        ({"decimal": ";"}, "decimal is"),
        ({"delimiter": "ab"}, "one character"),
        ({"encoding": "klingon"}, "unknown"),
        ({"sheet": 0}, "no sheets"),
        ({"skip_lines": 3}, "line numbers"),
    ],
)
def test_bad_options_are_refused(read, options, message):
    with pytest.raises(Error, match=message):
        read(CLEAN, **options)


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_a_path_that_is_not_a_file(tmp_path, name):
    with pytest.raises(Error, match="Cannot read"):
        read_samples(tmp_path / name)


def test_the_limit_is_met_before_the_file_ends(read):
    lines = "".join(f"{index},{index % 7}\n" for index in range(MAX_SAMPLES))
    assert np.array_equal(read(lines, noise=0).t, np.arange(MAX_SAMPLES))
    with pytest.raises(Error, match="line 100001 holds sample 100,001"):
        read(lines + "-1,0\n\0 would be refused as binary, if it were reached")
