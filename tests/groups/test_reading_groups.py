import pytest

import wabah

HEAD = "[groups]\nage = child, adult, old\ntown = A, B\n[compartments]\nI[age] = 1\n[flows]\nI[age] -> : I[age]\n"
ROWS = [[1, 2, 3], [4, 5, 6], [7, 8, 9.5]]


def values(tmp_path, line, table="", encoding="utf-8"):
    (tmp_path / "t.csv").write_text(table, encoding)
    (tmp_path / "a.wabah").write_text(f"{HEAD}[parameters]\n{line}")
    return list(wabah.load(tmp_path / "a.wabah").parameters.values())


@pytest.mark.parametrize(
    "table",
    [
        "1,2,3\n4,5,6\n7,8,9.5",
        "1 2 3\n4 5 6\n7 8 9.5\n",
        ";Old;child;ADULT\nadult;6;4;5\nold;9,5;7;8\nchild;3;1;2",
        '"child","adult","old"\n"child",1,2,3\n"adult",4,5,6\n"old",7,8,9.5',
        "old,child,adult\n9.5,7,8\n3,1,2\n6,4,5",
        "Contacts in a day\n\nage,child,adult,old,Total\nchild,1,2,3,6\nadult,4,5,6,15"
        "\nold,7,8,9.5,24.5\nTotal,12,15,18.5,45.5"
        "\nSource: none",
        "from,to,contacts\n"
        + "\n".join(
            f"{a},{b},{ROWS[i][j]}"
            for j, b in enumerate(["child", "adult", "old"])
            for i, a in enumerate(["child", "adult", "old"])
        ),
    ],
)
def test_a_matrix_in_each_layout(tmp_path, table):
    assert values(tmp_path, 'C[age, age] = table("t.csv")', table, "utf-16") == [x for row in ROWS for x in row]


def test_labels_tell_which_group_runs_down(tmp_path):
    assert values(tmp_path, 'N[age, town] = table("t.csv")', ",child,adult,old\nB,2,4,6\nA,1,3,5") == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("line", "table"),
    [
        ('table("t.csv")', "10\n20\n30"),
        ('table("t.csv")', "people\n10\n20\n30"),
        ('table("t.csv")', "10,20,30"),
        ('table("t.csv")', "old,30\nchild,10\nadult,20"),
        ('table("t.csv")', "old;child;adult\n30;10;20"),
        ('table("t.csv")', "no,age,N,deaths\n1,child,10,0\n2,adult,20,1\n3,old,30,2\n,Total,60,3"),
        ('table("t.csv", column = "size")', "age,size,deaths\nchild,10,0\nadult,20,1\nold,30,2"),
        ('10*table("t.csv", decimal = ",")', "1,0\n2,0\n3,0"),
        ("(10, 20, 30)", ""),
        ("[10,20,30] in [0, 50]", ""),
        ("100*(0,1; 0,2; 0,3)", ""),
        ("10\nN[adult] = 2*N[child]\nN[old] = 30", ""),
    ],
)
def test_a_vector_in_each_layout(tmp_path, line, table):
    assert values(tmp_path, f"N[age] = {line}", table) == pytest.approx([10, 20, 30])


@pytest.mark.parametrize(
    ("line", "table", "words"),
    [
        ('C[age, age] = table("t.csv")', "1,2\n3,4", "needs 3 rows of 3 values, but this table has 2 of 2"),
        (
            'C[age, age] = table("t.csv")',
            ",child,adult,olds\nchild,1,2,3\nadult,4,5,6\nold,7,8,9",
            "'olds' is not a member of age",
        ),
        ('C[age, age] = table("t.csv")', "1,2,3\n4,,6\n7,8,9", "a value is missing"),
        ('N[age] = table("t.csv")', "child,1\nadult,2", "no value for 'old'"),
        ('N[age] = table("t.csv")', "child,1\nadult,2\nold,3\nold,4", "'old' is given twice"),
        ('N[age] = table("t.csv")', "age,a,b\nchild,1,1\nadult,2,1\nold,3,1", 'column = "b"'),
        ('N[age] = table("t.csv")', "1.250\n2.500\n3.000", "two ways"),
        ('N[age] = table("none.csv")', "", "no such data file"),
        ("N[age] = (1, 2)", "", "3 members, but here are 2 values"),
        ("N[age] = (0,5, 0,3)", "", "two ways"),
        ("N[age] = 1/(x[age] - 2)\nx[age] = (1, 2, 2)", "", r"'N\[adult\]' is not a real number"),
        ("N[age] = betta", "", "unknown name 'betta'"),
        ("N[age] = x[town]\nx[town] = 1", "", "one for each town"),
        ("N[age] = x[age]\nx[town] = 1", "", "runs over age, but town belongs here"),
        ("N[age] = x\nx[town] = 1", "", r"sum\(x\)"),
        ("N[age] = x[age]\nx[child] = 1", "", r"'x\[adult\]' is not declared"),
        ("N[age] = 1\nN[kid] = 2", "", "not a member of age"),
        ("N[age] = 1\nN[age] = 2", "", "declared twice"),
        ("N[age, town] = 1\nN[old, town] = 2\nN[age, A] = 3", "", r"'N\[old,A\]' is declared twice"),
        ("N[age] = x[next(age)]\nx[age] = 1", "", r"for 'N\[old\]'"),
        ("C[age, age] = x[age]\nx[age] = 1", "", "could be either"),
        ("y = sum(x[age])\nx[age] = 1", "", "does not say what it runs over"),
    ],
)
def test_a_fault_is_named_once_on_its_line(tmp_path, line, table, words):
    with pytest.raises(wabah.StudyError, match=words) as error:
        values(tmp_path, line, table)
    assert len(error.value.problems) == 1
    assert error.value.problems[0].place.line >= 9


def test_a_flow_for_one_member_is_added_with_a_warning():
    study = wabah.parse(HEAD + "I[age] -> I[next(age)] : I[age]\nI[child] -> I[adult] : 2*I[child]")
    assert study.to_dict()["equations"]["I[adult]"] == "I[child] + 2*I[child] - I[adult] - I[adult]"
    assert "does not replace" in study.warnings[0]


def test_an_equation_for_one_member_replaces_the_general_one():
    study = wabah.parse(
        "[groups]\nk = 1 to 3\n[compartments]\nE[k] = 1\n"
        "[equations]\ndE[k]/dt = E[k-1] - E[k]\nE[1]' = -k0*E[1]\n[parameters]\nk0 = 2"
    )
    assert list(study.to_dict()["equations"].values()) == ["-k0*E[1]", "E[1] - E[2]", "E[2] - E[3]"]


def test_the_words_of_groups_are_not_reserved():
    study = wabah.parse(
        "[compartments]\nsum = 1\n[parameters]\nfor = 2\ntable = 3\nnext = 4\n[flows]\nsum -> : for*table*next*sum(t)"
    )
    assert study.to_dict()["equations"] == {"sum": "-for*table*next*sum"}


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("[compartments]\nS[a, b] = 1", "2500 compartments; this one has 4000000"),
        ("[compartments]\nS = 1\n[parameters]\nC[a, b] = 1", "too large from this line on"),
        ("[compartments]\nS = 1\n[flows]\nS -> : sum(S*x*y for x in a, y in b)", "too large from this line on"),
    ],
)
def test_what_is_too_large_is_refused_before_it_is_written_out(lines, words):
    with pytest.raises(wabah.StudyError, match=words):
        wabah.parse(f"[groups]\na = 1 to 2000\nb = 1 to 2000\n{lines}")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("I[age] -> : I[age] + I[next(age)]", "for age = old, an index lies outside"),
        ("I[age] -> : sum(I[b] + I[b+1] for b in age)", "b = old, an index lies outside"),
        ("I[age] -> I[age+5] : I[age]", "for every member"),
    ],
)
def test_no_part_of_a_rate_is_lost_at_the_end_of_a_group(line, words):
    with pytest.raises(wabah.StudyError, match=words):
        wabah.parse(HEAD + line)


def test_an_event_loses_only_the_action_that_leaves_the_group():
    study = wabah.parse(HEAD + "[events]\n-> I[age] : 5, I[age] -> I[next(age)] : 0 at 0")
    assert wabah.simulate(study, at=[0]).states["I[old]"] == [6]


def test_rows_of_no_member_are_named(tmp_path):
    rows = (f"{day},{label},3" for day in (1, 2) for label in ("child", "adult", "old", "May-14", "Total"))
    (tmp_path / "t.csv").write_text("day,age,n\n" + "\n".join(rows))
    (tmp_path / "a.wabah").write_text(HEAD + '[data]\nfile = "t.csv"\ntime = day\nn[age] ~ poisson(I[age])')
    assert wabah.data(tmp_path / "a.wabah").warnings == (
        "Rows whose age is 'May-14' are left out, as that is no member of the group.",
    )


def read(tmp_path, table, lines, study="unit = day"):
    (tmp_path / "t.csv").write_text(table.replace(" ", "\n"))
    (tmp_path / "a.wabah").write_text(f'[study]\n{study}\n{HEAD}[data]\nfile = "t.csv"\ntime = date\n{lines}')
    return wabah.data(tmp_path / "a.wabah")


def days(**members):
    return "date,age,n,rain " + " ".join(f"2024-01-{d:02},{age},7,{d}" for age, own in members.items() for d in own)


def test_a_date_is_one_time_for_all_members(tmp_path):
    result = read(tmp_path, days(child=[2, 3, 4], adult=[1, 2, 3], old=[3, 4]), "n[age] ~ poisson(I[age])")
    assert [series.t.tolist() for series in result.series.values()] == [[2, 3, 4], [1, 2, 3], [3, 4]]
    assert not result.warnings


def test_a_driver_is_on_the_calendar_of_the_members(tmp_path):
    lines = "n[old] ~ poisson(I[old])\n[definitions]\nwet = column(rain)"
    result = read(tmp_path, days(child=[1, 2, 3, 4], old=[3, 4]), lines, "unit = day\ntime = 0 to 4")
    assert result.series["n[old]"].t.tolist() == [3, 4]
    assert wabah.simulate(tmp_path / "a.wabah", at=[2.5]).definitions["wet"] == [3]


def test_a_driver_is_read_beside_a_column_for_each_member(tmp_path):
    lines = "n[age] ~ poisson(I[age])\n[definitions]\nwet = column(rain)"
    read(tmp_path, "date,n_child,n_adult,n_old,rain 1,1,2,3,10 2,1,2,3,20", lines, "time = 0 to 2")
    assert wabah.simulate(tmp_path / "a.wabah", at=[1.5]).definitions["wet"] == [20]


@pytest.mark.parametrize(
    ("per", "expected"),
    [("week", [[1, 0, 0], [0, 2, 0], [0, 0, 1]]), ("month", [[1], [2], [1]])],
)
def test_a_line_list_counts_zero_for_a_member_before_and_after_its_cases(tmp_path, per, expected):
    lines = f"per = {per}\ncount(rows)[age] ~ poisson(per_period(I[age]))"
    series = read(tmp_path, days(child=[2], adult=[9, 10], old=[17]), lines).series.values()
    assert [own.values.tolist() for own in series] == expected
    assert len({(*own.t, *own.dates) for own in series}) == 1


def test_a_member_whose_rows_are_further_apart_is_named(tmp_path):
    table = days(child=range(1, 8), adult=range(1, 8), old=[1, 3, 5])
    (warning,) = read(tmp_path, table, "n[age] ~ poisson(per_period(I[age]))").warnings
    assert warning.startswith("The rows of n[old] are not spaced like those of n[child]")


def test_members_whose_times_would_be_read_in_two_ways_are_refused(tmp_path):
    weeks = {"child": [51, 52, 1, 2], "adult": [51, 52, 1, 2], "old": [1, 2]}
    table = "date,age,n " + " ".join(f"{week},{age},7" for age, own in weeks.items() for week in own)
    with pytest.raises(wabah.DataError, match=r"times of n\[old\] are of another kind"):
        read(tmp_path, table, "n[age] ~ poisson(I[age])", "unit = week\nstart = 2023-12-18")


def test_a_decimal_comma_that_may_follow_a_label_must_be_declared(tmp_path):
    line = 'N[ward] = table("t.csv"%s)\n[groups]\nward = 1 to 2'
    with pytest.raises(wabah.StudyError, match="'1,5' may be one number, or a member with its value"):
        values(tmp_path, line % "", "1,5\n2,25")
    assert values(tmp_path, line % ', decimal = ","', "1,5\n2,25") == [1.5, 2.25]
    assert values(tmp_path, line % ', decimal = "."', "1,5\n2,25") == [5, 25]
    assert values(tmp_path, line % "", "ward,N\n1,5\n2,25") == [5, 25]
