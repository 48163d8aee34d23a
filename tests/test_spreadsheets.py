"""published.csv and notes.csv as people type and save them, and their text in what we write."""

import csv
import io
import re
from unittest import mock

import pytest
from helpers import ROOT
from markdown_it import MarkdownIt

from nichelib.runner import ledger, pages
from nichelib.study import Study, greater
from nichelib.study.evidence import labels, published, spreadsheet
from nichelib.study.evidence.cells import MIME
from nichelib.study.evidence.published import read_published

NUMBERS = [
    ["exhibit", "row", "column", "published", "size", "step", "cut"],
    ["Table 1", "Größe; small", "cost, mean", "77.60", "30", "0.01", ""],
    ["Table 1", "0.1", "cost, mean", "16100", "30", "100", "yes"],
    ["Table 1", "F [2]", "cost, mean", ">1000", "", "", ""],
]
NOTES = [
    ["exhibit", "row", "column", "mark", "note", "choices"],
    ["Table 1", "G*", "*", "fitted", 'He said "no", twice; we agree.', "rate; size"],
    ["Table 1", "F [2]", "*", "derived", "", ""],
]
HEADER = "exhibit,row,column,published,size,step,cut\n"


def text_of(rows, **dialect):
    csv.writer(file := io.StringIO(), **dialect).writerows(rows)
    return file.getvalue()


def with_commas(rows):
    return [[re.sub(r"^(\d+)\.", r"\1,", x) if i > 2 else x for i, x in enumerate(r)] for r in rows]


WAYS = {
    "semicolons": lambda rows: text_of(rows, delimiter=";").encode(),
    "tabs in UTF-16": lambda rows: text_of(rows, delimiter="\t").encode("utf-16"),
    "UTF-16 with no mark": lambda rows: text_of(rows).encode("utf-16-be"),
    "UTF-32": lambda rows: text_of(rows).encode("utf-32"),
    "German Excel": lambda rows: text_of(with_commas(rows), delimiter=";").encode("cp1252"),
    "quoted decimal commas": lambda rows: text_of(with_commas(rows), quoting=1).encode(),
    "old Mac lines": lambda rows: text_of(rows, lineterminator="\r").encode("utf-8-sig"),
    "capitals": lambda rows: (
        text_of([[f" {name.title()} " for name in rows[0]], *rows[1:]])
        .replace("yes", "TRUE")
        .replace("fitted", "Fitted")
        .encode()
    ),
    "reversed": lambda rows: text_of(row[::-1] for row in rows).encode(),
    "further columns": lambda rows: text_of(["page", *row, "", "seen"] for row in rows).encode(),
    "an index": lambda rows: text_of([i or "", *row] for i, row in enumerate(rows)).encode(),
    "trailing separator": lambda rows: text_of([*row, ""] for row in rows).encode(),
    "trailing below": lambda rows: text_of([rows[0], *([*row, ""] for row in rows[1:])]).encode(),
    "title and gaps": lambda rows: text_of([["sep=,"], ["A; title"], [], *rows, [""] * 7]).encode(),
}


def read(folder, numbers, notes=None):
    (folder / "published.csv").write_bytes(
        numbers if isinstance(numbers, bytes) else numbers.encode()
    )
    if notes is not None:
        (folder / "notes.csv").write_bytes(notes)
    return read_published(folder)


@pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
def test_any_way_of_saving_gives_the_same_numbers(way, tmp_path):
    clean = read(tmp_path, text_of(NUMBERS), text_of(NOTES).encode())
    assert [(p.text, p.size, p.step, p.cut, p.choices, p.derived) for p in clean] == [
        ("77.60", 30, 0.01, False, ("rate", "size"), False),
        ("16100", 30, 100, True, (), False),
        (">1000", 0, 1, False, (), True),
    ]
    assert read(tmp_path, way(NUMBERS), way(NOTES)) == clean


@pytest.mark.parametrize(
    ("typed", "step", "text", "rounding"),
    [
        ("0,980", "", "0.980", 0.001),
        ("−0.5", "", "-0.5", 0.1),
        ("+.25", "", "0.25", 0.01),
        ("1.234", "", "1.234", 0.001),
        ("1,234", "0,001", "1.234", 0.001),
        ("1,234", "1", "1234", 1),
        ("1.234", "1", "1234", 1),
        ("1,234,567", "", "1234567", 1),
        ("1.234,5", "", "1234.5", 0.1),
        ("1,234.5", "", "1234.5", 0.1),
        ("> 16\u00a0100", "", ">16100", 1),
        ("1.5E-05", "", "0.000015", 1e-6),
        ("1,2e4", "", "12000", 1000),
        ("1", "1E-04", "1", 1e-4),
        ("96.667", "3.333", "96.667", 3.333),
    ],
)
def test_a_number_with_one_reading_is_read_and_copied(typed, step, text, rounding, tmp_path):
    numbers = read(tmp_path, f"exhibit;row;column;published;step\nt;r;c;{typed};{step}")
    assert [(p.text, p.step, p.inferred) for p in numbers] == [(text, rounding, not step)]
    assert read(tmp_path, spreadsheet.written(published.as_rows(numbers))) == numbers


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('t,r,c,"1,900",30,,', r"line 2, column 'published' \(cell D2\): '1,900' is ambiguous"),
        ('t,a,c,"0,5",,,\n\nt,r,c,1.900,30,,', r"\(cell D4\): '1.900' .* could be 1.900 or 1900"),
        ('t,r,c,"1,900",30,0.1,', "ambiguous"),
        ('t,r,c,5,"1,000",,', r"\(cell E2\): '1,000' is ambiguous"),
        ("t,r,c,98%,30,,", "'98%' is ambiguous"),
        ("t,r,c,0,98,30,,", "'0,98' could be one number"),
        ("t,r,c,0,98,30", "'0,98' could be one number"),
        ("t,a,c,1,,,\nt,r,c,16,100,,,", "line 3.* '16,100' could be one number"),
        ("t,r,c,1,30,,,x", "expected 7 fields, found 8"),
        ("t,r,c", "expected 7 fields, found 3"),
        ('t,r,"c,1,30,,\nt,s,"c",1,30,,', "line 2: a double quote is not closed"),
        ('t,a,c,1,30,,\nt,r,c,1,30,,"\nt,s,c,1,30,,', "line 3: a double quote is not closed"),
        (",r,c,1,30,,", r"\(cell A2\): it is empty"),
        ("t,r,c,1,30,,\nt,r,c,2,30,,", "line 3: t, r, c is listed twice"),
        ("t,r,c,1,30,,maybe", "cut must be"),
        *(
            (f"t,r,c,{x},30,,", r"\(cell D2\): published must be")
            for x in ("", "nan", "1e999", "1.2.3", "3 ± 1")
        ),
        *((f"t,r,c,1,{x},,", r"\(cell E2\): size must be") for x in ("many", "-3", "2.5", "inf")),
        *(
            (f"t,r,c,1,30,{x},", r"\(cell F2\): step must be")
            for x in ("nan", "NaN", "inf", "-Infinity", "1e999", "-1", "1_0")
        ),
    ],
)
def test_a_slip_or_a_doubt_names_its_cell(lines, message, tmp_path):
    with pytest.raises(ValueError, match=f"^published.csv, .*{message}"):
        read(tmp_path, HEADER + lines)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("exhibit,row,published\nt,r,1", "it lacks column"),
        ("exhibit,row,column,published,Published\n", "2 columns are named 'published'"),
        (b"PK\x03\x04", "is a workbook"),
        ("", "is empty"),
    ],
)
def test_a_file_that_is_no_such_table_is_refused(content, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("note", "message"),
    [("u,*,*,,text", "no published number matches"), ("t,*,*,ok,", "mark must")],
)
def test_a_slip_in_the_notes_is_named(note, message, tmp_path):
    with pytest.raises(ValueError, match=f"notes.csv, line 2.*{message}"):
        read(tmp_path, HEADER + "t,r,c,1,30,,", f"exhibit,row,column,mark,note\n{note}".encode())


@pytest.mark.parametrize(
    ("number", "step"), [("0", "2"), ("96.7", "3.33"), ("0.343", "3"), ("1.234", "2"), ("7", "5")]
)
def test_any_step_may_go_with_any_number(number, step, tmp_path):
    (printed,) = read(tmp_path, f"{HEADER}t,r,c,{number},30,{step},")
    assert (printed.text, printed.size, printed.step) == (number, 30, float(step))


@pytest.mark.parametrize(
    "note", ["It tries the sizes\n10, 20, 50, 100.", "a,b,c,d,e\r\nf,g,h,i,j", 'A "b",\n"c", d']
)
def test_a_quoted_note_may_hold_anything(note, tmp_path):
    notes = text_of([NOTES[0][:5], ["t", "*", "c", "", note]]).encode()
    assert read(tmp_path, HEADER + "t,r,c,1,30,,", notes)[0].note == note


def test_a_column_that_is_nearly_one_of_ours_is_named(tmp_path):
    with pytest.warns(UserWarning, match="'steps' is not read. If it is 'step'"):
        assert read(tmp_path, "exhibit,row,column,published,steps\nt,r,c,1,5")[0].inferred


@pytest.mark.parametrize("label", ["σs = 2", "N²", "µ", "é", "Ø", "×", "Å ½", "–", "最大值", "😀"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "cp1252"])
def test_a_short_table_of_symbols_is_decoded_as_it_was_saved(label, encoding, tmp_path):
    label = label.encode(encoding, "replace").decode(encoding)
    (printed,) = read(tmp_path, f"{label}\n{HEADER}t,{label},{label},1,,,".encode(encoding))
    assert printed.row == label


@pytest.mark.parametrize("name", ["published.xlsx", "Published.ods", "notes.xlsx"])
def test_a_workbook_with_no_csv_beside_it_is_named(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).touch()
    if name.startswith("notes"):
        Study("mine", 0)  # with no published numbers, it is any file of that name
        (tmp_path / "published.csv").write_text(HEADER)
    with pytest.raises(ValueError, match=f"{name} is a workbook"):
        Study("mine", 0)
    assert read(tmp_path, HEADER + "t,r,c,1,30,,", b"")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "published.csv").open("wb") as file:
        file.truncate(20_000_001)
    with pytest.raises(ValueError, match="limit is 20 MB"):
        read_published(tmp_path)


def test_a_note_on_each_number_is_not_held_against_every_number(tmp_path, monkeypatch):
    fits = mock.Mock(wraps=labels._fits)
    monkeypatch.setattr(labels, "_fits", fits)
    numbers = HEADER + "".join(f"t,F [{n}],c,1,30,,\n" for n in range(200))
    notes = text_of([NOTES[0][:5], *(["t", f"F [{n}]", "*", "", n] for n in range(200))])
    assert [p.note for p in read(tmp_path, numbers, notes.encode())] == list(map(str, range(200)))
    assert fits.call_count < 1000


def test_our_own_files_write_every_step_out():
    folders = [path.parent for path in ROOT.glob("notebooks/*/published.csv")]
    assert {p.inferred for folder in folders for p in read_published(folder)} == {False}


def notebook_of(*exhibits):
    outputs = [{"data": {"image/png": "", MIME: each.record.to_json()}} for each in exhibits]
    return {"cells": [{"cell_type": "code", "outputs": outputs}]}


def test_an_inferred_step_is_shown_and_a_given_one_survives_lost_zeros(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    read(tmp_path, HEADER + "t,inferred,c,1,,,\nt,given,c,1,,0.0001,")
    table = Study("mine", 0).table("t", {"inferred": {"c": 0.9}, "given": {"c": 0.9}})
    claims = ledger.rows(ledger.ledger_files({"a/b.ipynb": notebook_of(table)}), ledger.CLAIMS)
    assert [(c["verdict"], c["note"]) for c in claims] == [
        ("inconclusive", "(Its step, 1, is inferred from its digits.)"),
        ("differs", ""),
    ]
    assert table._repr_mimebundle_()["text/html"].count("(step 1)") == 1


def test_labels_match_as_a_spreadsheet_leaves_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    read(tmp_path, "exhibit;row;column;published\nTABLE 1;0,1;Cost;5\nTABLE 1;R;c;6\nTable 1;r;c;7")
    rows = {"0.10": {"cost": 5}, "r": {"c": 7}, "R": {"c": 6}}
    (tmp_path / "notes.csv").write_text("exhibit,row,column,mark,note\nTABLE 1,*,*,,Seen.")
    cells = Study("mine", 0).table("Table 1", rows).record.cells
    assert [(c.row, c.verdict, c.note) for c in cells] == [(r, "replicated", "Seen.") for r in rows]


TEXTS = [
    '=HYPERLINK("x","y")',
    "+1+1",
    "-2+3",
    "@SUM(A1)",
    "<script>a</script> & b",
    "![a](b) [c](d) | *e* `f`",
    r"$\no{$",
    "../../up",
    "# 1. a\n- b",
]


@pytest.mark.parametrize("text", TEXTS)
def test_a_users_text_stays_text(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notes = text_of([NOTES[0], [text, text, text, "", text, text]]).encode()
    read(tmp_path, text_of([NUMBERS[0], [text, text, text, "-5", "", "1", ""]]), notes)
    study = Study(text, 0)
    table = study.table(text, {text: {text: -5}})
    said = study.conclude(text, {text: {f"{text}< ": greater(2, 1)}})
    notebook = notebook_of(table, said, study.figure(text, table, caption=text))

    files = ledger.all_files(notebooks := {"a (b)/c d.ipynb": notebook})
    assert all((tmp_path / name).resolve().is_relative_to(tmp_path / "figures") for name in files)
    fields = {x for f in files.values() for row in csv.reader(io.StringIO(f.decode())) for x in row}
    assert {field for field in fields if field.startswith(tuple("=+-@"))} == {"-5", "-5.5", "-4.5"}
    (claim,) = ledger.rows(files, ledger.CLAIMS)
    assert {claim[name] for name in ("paper", "exhibit", "row", "note", "choices")} == {text}
    assert pages.plot(files)

    for exhibit in (table, said):
        html = exhibit._repr_mimebundle_()["text/html"]
        assert "<script" not in html
        assert not re.search(r"&(?!(amp|lt|gt|quot|#x27);)", html)
        assert ("mathjax_ignore" in html) == ("$" in text)

    page = (
        MarkdownIt()
        .enable("table")
        .parse(pages.every_page(notebooks, files)[pages.path_of(text)].decode())
    )
    inline = [part for token in page for part in token.children or ()]
    kinds = {part.type.removesuffix("_open").removesuffix("_close") for part in inline}
    assert kinds == {"text", "link", "strong", "html_inline"}
    (picture,) = (part.content for part in inline if part.type == "html_inline")
    assert re.fullmatch(r'<img src="[^"<>]*" alt="[^"<>]*" width="\d+">', picture)
    shown = [part.content for part in inline if part.type == "text"]
    words = " ".join(text.split())
    assert shown.count(words) == 4  # the paper, the table, the caption and the statement
