"""Tables as spreadsheets save them."""

import pytest
from openpyxl import Workbook, load_workbook

import scalarize as sz
from scalarize.problem.problem import compiled_form

CLEAN = "offer,Größe (max),price\nKöln,1234.5,2000\nb,3.25,1500\n"
VALUES = [[1234.5, 2000], [3.25, 1500]]


def table(tmp_path, content, **options):
    (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    problem = sz.read(tmp_path / "a.csv", **options)
    return problem.names, problem.senses, compiled_form(problem).table[:, :-1].tolist()


@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        "Offers, 2026\r\n\r\n" + CLEAN.replace("\n", "\r\n,,\r\n"),
        "sep=;\noffer;Größe (MAX);price\nKöln;1.234,5;2.000\nb;3,25;1.500\n",
        "offer\tGröße (max)\tprice\nKöln\t1\u202f234,5\t2 000\nb\t3,25\t1500\n",
        'offer,Größe (max),price\nKöln,"1,234.5","2,000"\nb,3.25,"1,500"\n',
        "offer;Größe（max）;price\nKöln;1'234.5;2'000\nb;3.25;1.5E+03\n",
    ],
)
def test_saved_forms_give_the_clean_result(tmp_path, content):
    assert table(tmp_path, content) == (("Größe", "price"), ("max", "min"), VALUES)


@pytest.mark.parametrize(
    ("code", "name"), [("cp1251", "стоимость проекта"), ("cp932", "プロジェクトの費用です")]
)
def test_other_code_pages_are_guessed_with_a_warning(tmp_path, code, name):
    with pytest.warns(UserWarning, match="Check the names"):
        assert table(tmp_path, f"{name},b\n1,2\n3,1\n".encode(code))[0] == (name, "b")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a;b\n1.500;2\n3;4\n", "line 2: '1.500' under a could mean thousands or decimals"),
        ('a,b\n"1,500",2\n3,4\n', "could mean thousands"),
        ("a;b\n1,5;2\n2.5;4\n1,500;3\n", "line 4: '1,500'"),
        ("a,b\n1,2\n3,two\n4,5\n", "line 3: 'two' under b is not a plain number"),
        ("a,b,c\n1,2,5%\n3,1,6%\n", "'5%' under c"),
        ("a,b,c\n1,2,\n,3,4\n", "No row of .* has a finite number under each"),
        ("a (max),b\nkg,m\n1,2\n3,4\n", "line 2: 'kg' under a"),
        ("1,2\n3,4\n", "needs a header"),
    ],
)
def test_doubtful_tables_name_the_cause(tmp_path, text, words):
    with pytest.raises(sz.ScalarizeError, match=words):
        table(tmp_path, text)


@pytest.mark.parametrize(
    "row", ["Total,1237.75,3500", "All offers,1237.8,3500", "Summe:,1237.75,", "Mean,618.88,1750"]
)
def test_a_row_that_sums_up_the_others_is_left_out(tmp_path, row):
    header, _, body = CLEAN.partition("\n")
    for text, line in (f"{CLEAN}{row}\n", 4), (f"{header}\n{row}\n{body}", 2):
        with pytest.warns(UserWarning, match=f"line {line} sums up other rows"):
            assert table(tmp_path, text)[2] == VALUES


def test_subtotals_are_left_out_and_a_firm_called_total_is_kept(tmp_path):
    text = "firm,a,b\nx,1,2\ny,2,1\nSubtotal,3,3\nz,4,4\nw,1,9\nSubtotal,5,13\nGrand total,8,16\n"
    with pytest.warns(UserWarning, match="left out"):
        assert table(tmp_path, text)[2] == [[1, 2], [2, 1], [4, 4], [1, 9]]
    with pytest.warns(UserWarning, match="line 4 looks like a summary, but"):
        assert len(table(tmp_path, CLEAN + "Total,1300,3500\n")[2]) == 3


def test_a_workbooks_number_cells_are_never_reread(tmp_path):
    book = Workbook()
    for row in ["A title"], [], ["a", "b"], [1.234, 1], ["2,5", 2]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert compiled_form(sz.read(tmp_path / "a.xlsx")).table[:, 0].tolist() == [1.234, 2.5]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_saved_front_keeps_its_names_as_text_and_reads_back(tmp_path, ending):
    names, file = ["=1+1", "-a", "@b", "+c"], tmp_path / f"front.{ending}"
    front = sz.pareto(sz.Problem.from_table([[1.125, 2, 3, 4], [0.1, 3, 3, 4]], names=names))
    front.save(file)
    if ending == "csv":
        assert file.read_text().startswith("'=1+1,'-a,'@b,'+c")
    else:
        assert [(c.value, c.data_type) for c in load_workbook(file).active[1]] == [
            (n, "s") for n in names
        ]
    again = sz.pareto(file)
    assert again.names == front.names and again.points.tolist() == front.points.tolist()
    assert len(sz.pareto(sz.read(file, maximize=["-A"]))) == 1


def test_alternatives_keep_their_names_and_an_id_is_no_objective(tmp_path):
    text = "No,van,price,days\n1,=Big,9,1\n2,Slow,9,5\n3,Small,2,4\n"
    assert table(tmp_path, text)[0] == ("price", "days")
    sz.pareto(tmp_path / "a.csv").save(tmp_path / "front.json")
    front = sz.load(tmp_path / "front.json")
    assert (
        [point.label for point in front] == front.to_frame()["label"].tolist() == ["Small", "=Big"]
    )
    front.save(tmp_path / "front.csv")
    assert "Small" in repr(front) and "9,1,'=Big" in (tmp_path / "front.csv").read_text()
