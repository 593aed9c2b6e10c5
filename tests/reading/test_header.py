import re

import pytest

from gmcm_core.reading.layout import header
from gmcm_core.reading.layout.sample import sample_rows
from gmcm_core.reading.text.splitting import split_sample

RULES = re.findall(r"(?m)^    \d  .{42}(\S.*?) +([A-Z_]+)$", header.__doc__)


@pytest.mark.parametrize("number", range(9))
def test_each_rule_gives_the_answer_that_stands_beside_its_example(number):
    example, answer = RULES[number]
    grid = split_sample(example.replace(" / ", "\n").encode(), ",")
    assert header.judge_first_row(grid, sample_rows(grid, grid.lines - 1)).name == answer


BODY = "s1,1.5,2.5,3.5,4.5\ns2,2.5,1.5,0.5,7.5\ns3,6.5,3.5,2.5,1.5\n"
SOILS = ["Sample", "Top Cu", "Top Zn", "Sub Cu", "Sub Zn"]


@pytest.mark.parametrize(
    ("above", "names"),
    [
        ("Sample,Top,,Sub,\n,Cu,Zn,Cu,Zn\n", SOILS),
        ("Report,,,,\n\nSample,Top,,Sub,\n,Cu,Zn,Cu,Zn\n,ppm,ppm,ppm,ppm\n", SOILS),
        (",Top,,Sub,\nSample,Cu,Zn,Cu,Zn\n", SOILS),
        ("Sample,Top,Top,Sub,Sub\nSample,Cu,Zn,Cu,Zn\n", SOILS),
        (
            "id,In,,Out,\n,2019,2020,2019,2020\n",
            ["id", "In 2019", "In 2020", "Out 2019", "Out 2020"],
        ),
        ("id,How good is it?,,,age\n,bus,park,pool,\n", ["id", "bus", "park", "pool", "age"]),
        ("Results,,,,\nid,a,b,c,d\n", ["id", "a", "b", "c", "d"]),
        ("Client,A farm,,,\nid,a,b,c,d\n", ["id", "a", "b", "c", "d"]),
        ("id,a,a,c,d\n,kg,g,cm,m\n", ["id", "a", "a_2", "c", "d"]),
    ],
)
def test_names_on_two_rows_are_joined_and_titles_are_not(read, above, names):
    frame = read(above + BODY).frame
    assert (list(frame), len(frame)) == (names, 3)


def test_a_survey_monkey_export_is_named_by_its_items(read):
    table = read(
        "Respondent ID,Rate these,,Which pets?,,Rent?,Why?\n"
        ",The bus,The park,Cat,Dog,Response,Open-Ended Response\n"
        "11,Agree,Disagree,Cat,,Yes,cheap\n12,Disagree,Agree,,Dog,No,\n"
    )
    assert list(table.frame)[1:] == ["The bus", "The park", "Cat", "Dog", "Rent?", "Why?"]
    assert table.frame["Respondent ID"].tolist() == [11, 12]
    assert table.descriptions["The park"] == "Rate these"


def test_a_first_observation_below_unnamed_columns_stays(read):
    assert len(read("name,colour,,x\nAl,red,big,1\nBo,blue,small,2\nCy,red,big,3\n").frame) == 3


@pytest.mark.parametrize(
    "below",
    [
        "Mean,3.5,2.5,2.17,4.5\nSD,2.65,1,1.53,3\nMin,1.5,1.5,0.5,1.5\nMax,6.5,3.5,3.5,7.5\n",
        "\nMittelwert,3.5,2.5,2.2,4.5\nn,3,3,3,3\n",
        "Total,10.5,7.5,6.5,13.5\nAverage,3.5,2.5,,\nCV (%),75.6,40,70.5,66.7\n",
        "Min,1.5,1.5,0.5,1.5\nMax,6.5,3.5,3.5,7.5\n",
    ],
)
def test_summaries_that_the_numbers_bear_out_are_skipped(read, below):
    table = read("id,a,b,c,d\n" + BODY + below)
    assert table.frame["id"].tolist() == ["s1", "s2", "s3"]
    assert "Skipped as a summary" in table.warnings[0]


@pytest.mark.parametrize("below", ["", "Mean,2.88,2.38,2.38,4.38\n"])
def test_an_observation_called_max_stays(read, below):
    assert read("id,a,b,c,d\n" + BODY + "Max,1,2,3,4\n" + below).frame["id"].iloc[-1] == "Max"


def test_a_category_that_reads_like_a_statistic_is_data(read):
    table = read("x,y,ok\n3,3,Y\n3,3,N\n3,3,Y\n3,3,N\n")
    assert len(table.frame) == 4 and not table.warnings
