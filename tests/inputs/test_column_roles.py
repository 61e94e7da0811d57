"""Headers, layouts and number styles that users bring. Every number is simulated."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_aspm import InputError
from bayes_aspm.families.production.importing import imported_files
from bayes_aspm.families.production.settings import ANNUAL, CONTINUOUS
from bayes_aspm.formats.production_tables import read_production_tables
from bayes_aspm.formats.tables.choices import Choices
from bayes_aspm.inputs.stock import stock_from_files

YEARS = np.arange(1996, 2016)


class Numbers:
    """A stock's catch and two indices, and columns that are often kept beside them."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        trend = np.exp(np.cos(np.linspace(0, 4, len(YEARS))) / 2)

        def noise(sd):
            return random.lognormal(0, sd, len(YEARS))

        self.catch = (1100 / trend * noise(0.15)).round()
        self.north = (self.catch * random.uniform(0.3, 0.7, len(YEARS))).round()
        self.south = self.catch - self.north
        self.a, self.b = (900 * trend * noise(0.1)).round(), (4 * trend * noise(0.1)).round(2)
        self.cv = random.uniform(0.12, 0.3, len(YEARS)).round(2)
        self.percent, self.se = (100 * self.cv).round(), (self.a * self.cv).round()
        self.lower, self.upper = ((self.a * np.exp(z * self.cv)).round() for z in (-1.96, 1.96))
        self.quota = np.ceil(self.catch * 1.1 / 50) * 50
        self.effort = (self.catch / self.b).round()
        self.month, self.count = random.integers(8, 12, len(YEARS)), random.integers(30, 90, len(YEARS))
        self.signed = random.normal(0, 1, len(YEARS)).round(1)


N = Numbers(0)


def wide(headers, *columns, years=YEARS):
    rows = (",".join(map(str, row)) for row in zip(years, *columns, strict=True))
    return "\n".join([headers, *rows]) + "\n"


def long(headers, **series):
    bodies = (
        wide("", *columns).replace("\n", f"\n{name},").removesuffix(f"\n{name},") for name, columns in series.items()
    )
    return headers + "".join(bodies) + "\n"


CATCH, INDEX = wide("year,catch", N.catch), wide("year,a", N.a)


def read(catch=CATCH, index=INDEX, se=None, family=ANNUAL, **options):
    """With no index, the catch file holds both."""
    with tempfile.TemporaryDirectory() as scratch:
        paths = {name: Path(scratch, f"{name}.csv") for name in ("catch", "index", "se")}
        for name, text in zip(paths, (catch, index, se), strict=True):
            paths[name].write_text(text or "", encoding="utf-8")
        given = paths["catch"], paths["index" if index else "catch"], se and paths["se"]
        files, _ = imported_files(read_production_tables(*given, Choices.parse(**options)), family, "t")
    return stock_from_files("stock", files).data


def first_values(data, field="values"):
    return [getattr(index, field)[0] for index in data.indices.values()]


@pytest.mark.parametrize(
    "names",
    [
        "Sweden,Norway",
        "DK,SE",
        "catch_NO,catch_DE",
        "Upper Bay,Lower Bay",
        "High seas,EEZ",
        "SD25,SD26",
        "JPN_LL,TWN_LL",
        "N,S",
        "1,2",
        "Q1,Q2",
        "small vessels,large vessels",
        "Hook and line,Pots",
        "landings,discards",
        "reported,unreported",
        "New Jersey,Virginia",
        "Cabo Verde,Senegal",
        "Commercial catch,Survey catch",
        "Baja California,Sonora",
        "Industrial (t),Artisanal (t)",
        "catch biomass 1,catch biomass 2",
        "cH.L,HB.L",
        "IND,LAT",
        "EUR_PS,Campania",
        "landings 3LN,landings 4T",
        "catch EU/UK,catch NO",
        "日本,韓国",
    ],
)
def test_fleets_need_no_option(names):
    assert read(wide(f"year,{names}", N.north, N.south)).catch[0].tolist() == N.catch.tolist()


@pytest.mark.parametrize(
    "names",
    [
        "survey_NE,survey_SE",
        "SD25,SD26",
        "JPN_LL,TWN_LL",
        "Upper bay,Lower bay",
        "kg/tow,catch per trip",
        "Quarter 1,Quarter 3",
        "N,S",
        "March survey,May survey",
        "Temperate,Tropical",
        "survey,cpue",
        "biomass,Trapnet",
        "HI_LL,fall_3LN",
        "Survey N,Survey S",
        "Индекс 1,Индекс 2",
    ],
)
def test_indices_need_no_option(names):
    assert first_values(read(index=wide(f"year,{names}", N.a, N.b))) == [N.a[0], N.b[0]]


@pytest.mark.parametrize(
    "index",
    [
        *(wide(f"year,a,{name}", N.a, N.cv) for name in ("c.v.", "logSE", "se", "coeficiente de variación", "a.cv")),
        *(wide(f"year,a,{name}", N.a, N.percent) for name in ("CV", "cv (%)", "RSE")),
        *(wide(f"year,a,{name}", N.a, N.se) for name in ("SE", "Std. Error", "écart-type")),
        *(wide(f"year,a,{name}", N.a, N.lower, N.upper) for name in ("lcl,ucl", "2.5%,97.5%", "LL,UL", "ala,ylä")),
        wide("year,a,cv", N.a, [f"{value:g}%" for value in N.percent]),
        wide("year,a,var", N.a, N.se**2),
        wide("year,a,SE,LCI,UCI", N.a, N.cv * 2, N.lower, N.upper),
        wide("year,est,log_est,se,se_natural", N.a, np.log(N.a), N.cv, N.se),
        wide("Time,Estimate,Std. Error for Estimate,Std. Error for ln(Estimate)", N.a, N.se, N.cv),
        wide("year,a,lower,upper", N.a, N.a - 1.96 * N.se, N.a + 1.96 * N.se),
        wide("year,a,lo90,hi90", N.a, *(N.a * np.exp(z * N.cv) for z in (-1.645, 1.645))),
        wide("year,a,cv,b,cv", N.a, N.cv, N.b, N.cv[::-1]),
        wide("year,I1,I2,SE2,SE1", N.a, N.b, N.cv[::-1], N.cv),
        wide("year,Spring,,Fall,\n,mean,cv,mean,cv", N.a, N.cv, N.b, N.cv[::-1]),
        long("index,year,obs,se_log", **{"1": [N.a, N.cv], "2": [N.b, N.cv[::-1]]}),
        long("Campaña,Año,Biomasa,li,ls", a=[N.a, N.lower, N.upper]),
        long("variable,year,value", survey=[N.a], survey_cv=[N.cv]),
    ],
    ids=lambda text: text.split("\n")[0],
)
def test_uncertainty_in_any_form(index):
    own = next(iter(read(index=index).indices.values()))
    assert own.values.tolist() == N.a.tolist()
    np.testing.assert_allclose(own.cvs, N.cv, atol=0.002)


@pytest.mark.parametrize(
    ("index", "timing"),
    [
        (wide("year,mwezi,a", N.month, N.a), (N.month - 0.5) / 12),
        (wide("year,a,mes", N.a, ["octubre"] * 20), 9.5 / 12),
        (wide("year,a,quarter", N.a, ["Q3"] * 20), 0.625),
        (wide("year,a,doy", N.a, [184] * 20), 0.5),
        (wide("year,a,a_month,b,b_month", N.a, N.month, N.b, N.month - 6), (N.month - 0.5) / 12),
        (wide("date,a", N.a, years=[f"{year}-07-01" for year in YEARS]), 0.5),
        (wide("Fecha,a", N.a, years=[f"31/03/{year}" for year in YEARS]), (2 + 30 / 31) / 12),
        (wide("time,a", N.a, years=[f"{year}-10" for year in YEARS]), 9.5 / 12),
    ],
)
def test_the_time_of_year_in_any_form(index, timing):
    np.testing.assert_allclose(read(index=index).times["a"], np.arange(20) + timing, atol=1e-4)


def test_an_index_that_is_sampled_twice_a_year_becomes_two():
    months, values = np.column_stack([N.month, N.month - 6]).ravel(), np.column_stack([N.a, N.b]).ravel()
    data = read(index=wide("year,month,x", months, values, years=YEARS.repeat(2)))
    assert {name: own.values.tolist() for name, own in data.indices.items()} == {"x_1": [*N.b], "x_2": [*N.a]}


SHARES = np.array([0.1, 0.2, 0.3, 0.4])
QUARTERS, BY_QUARTER = np.tile([1, 2, 3, 4], 20), np.outer(N.catch, SHARES)


@pytest.mark.parametrize(
    "catch",
    [
        wide("timeC,obsC", BY_QUARTER.ravel(), years=YEARS.repeat(4) + (QUARTERS - 1) / 4),
        wide("year,catch", BY_QUARTER.ravel(), years=(YEARS.repeat(4) + QUARTERS / 10).round(1)),
        wide(
            "year,catch",
            BY_QUARTER.ravel(),
            years=[f"{y} Q{q}" for y, q in zip(YEARS.repeat(4), QUARTERS, strict=True)],
        ),
        wide("Año,trimestre,captura", QUARTERS, BY_QUARTER.ravel(), years=YEARS.repeat(4)),
        wide("year,Q1,Q2,Q3,Q4", *BY_QUARTER.T),
        wide("year,month,catch", np.tile(range(1, 13), 20), BY_QUARTER.repeat(3) / 3, years=YEARS.repeat(12)),
    ],
    ids=lambda text: text.split("\n")[1],
)
def test_catch_by_season(catch):
    data = read(catch, family=CONTINUOUS)
    np.testing.assert_allclose(data.catch[0], N.catch)
    by_step = data.season.reshape(20, 4, -1)
    np.testing.assert_allclose(by_step.mean(axis=2) / 4, np.tile(SHARES, (20, 1)))


@pytest.mark.parametrize(
    "catch",
    [
        wide("Year,Decada,x,Qty_t", YEARS // 10 * 10, YEARS + 1, N.catch),
        wide("year,a,b,cumulative", N.north, N.south, N.catch.cumsum()),
        long("fleet,year,catch", a=[N.catch - 9 * (YEARS != 2000)], b=[[9] * 20]).replace("b,2000,9\n", ""),
    ],
    ids=["more years", "a running total", "a small fleet's absent row"],
)
def test_what_is_no_catch_adds_nothing(catch):
    assert read(catch).catch[0].tolist() == N.catch.tolist()


@pytest.mark.parametrize(("headers", "encoding"), [("Год,Вылов,Усилие", "cp1251"), ("年,漁獲量,努力量", "cp932")])
def test_a_national_encoding_is_known_by_its_words(tmp_path, headers, encoding):
    (path := tmp_path / "both.csv").write_text(wide(headers, N.catch, N.effort), encoding=encoding)
    imported = read_production_tables(path, path, None)
    assert [own.name for own in imported.catches] == [headers.split(",")[1]]
    assert imported.indices[0].values[1996] == N.catch[0] / N.effort[0]


def test_a_last_year_that_lacks_a_season_is_not_taken_for_a_small_catch():
    data = read(wide("year,quarter,catch", QUARTERS[:-2], BY_QUARTER.ravel()[:-2], years=YEARS.repeat(4)[:-2]))
    np.testing.assert_allclose(data.catch[0], N.catch[:-1])


@pytest.mark.parametrize(
    ("table", "indices"),
    [
        (wide("year,catch,effort,cpue", N.catch, N.effort, N.b), [N.b[0]]),
        (wide("year,Spain,France,catch,survey", N.north, N.south, N.catch, N.a), [N.a[0]]),
        (wide("obsC,timeC,obsI,timeI", YEARS, N.a, YEARS + 0.5, years=N.catch), [N.a[0]]),
        (wide("year,catch,,year,survey", N.catch, [""] * 20, YEARS[::-1], N.a), [N.a[-1]]),
        (wide("timeC,obsC,timeE,obsE", N.catch, YEARS, N.effort), [N.catch[0] / N.effort[0]]),
        (wide("yr,ct,bt", N.catch, N.b), [N.b[0]]),
        (wide("年,漁獲量,CPUE", N.catch, N.b), [N.b[0]]),
        (
            long("fleet,year,catch,effort", a=[N.north, N.effort], b=[N.south, N.count]),
            [N.north[0] / N.effort[0], N.south[0] / N.count[0]],
        ),
    ],
    ids=lambda text: str(text).split("\n")[0],
)
def test_one_file_for_both(table, indices):
    data = read(table, None)
    assert data.catch[0].tolist() == N.catch.tolist()
    assert first_values(data) == pytest.approx(indices)


FISHING_YEARS = [f"{year}/{str(year + 1)[2:]}" for year in YEARS]
DOUBTS = [
    (
        {"catch": long("fleet,year,catch,unit", a=[N.catch, ["t"] * 20], b=[N.count, ["kg"] * 20])},
        "more than one unit",
        {"catch_columns": ["a_t"]},
    ),
    ({"catch": wide("year,MHR,QMR", N.catch, N.catch + N.month)}, "alternative figures", {"catch_columns": ["MHR"]}),
    (
        {"catch": wide("year,Spain,of which Galicia", N.catch, N.north)},
        "Galicia' may not",
        {"catch_columns": ["Spain"]},
    ),
    ({"catch": wide("year,BET,YFT", N.catch, N.north)}, "different species", {"catch_columns": ["BET"]}),
    ({"index": wide("Ano,a,EP", N.a, N.se)}, "may be the error of 'a'", {"columns": ["EP=se"]}),
    ({"index": wide("year,kg/km2,n/km2", N.a, N.b)}, "'n/km2' look like two", {"index_columns": ["kg/km2"]}),
    ({"index": wide("年,標準化CPUE,名目CPUE", N.a, N.b)}, "CPUE' look like two", {"index_columns": ["標準化CPUE"]}),
    ({"index": wide("year,CV,a,CV,b", N.cv, N.a, N.cv, N.b)}, "not of which series", {"index_columns": ["a"]}),
    (
        {"catch": wide("year,catch,laivat", N.catch, N.count)},
        "may already be the whole",
        {"columns": ["laivat=ignore"]},
    ),
    (
        {"catch": wide("year,landings,laivat", N.catch, N.count)},
        "'laivat' .* may not be",
        {"catch_columns": ["landings"]},
    ),
    ({"catch": wide("year,a,b,kiintiö", N.north, N.south, N.quota)}, "like a quota", {"catch_columns": ["a", "b"]}),
    ({"catch": wide("year,official,ICES", N.catch * 0.9, N.catch)}, "alternative", {"catch_columns": ["ices"]}),
    ({"catch": wide("year,a_t,a_kg", N.catch, N.catch * 1000)}, "different units", {"catch_columns": ["a_t"]}),
    ({"catch": wide("year,a,b,c", N.catch / 2, N.catch * 0.3, N.catch * 0.2)}, "count twice", {"catch_columns": "abc"}),
    (
        {"catch": long("species,year,catch", cod=[N.catch], ling=[N.count])},
        "more than one species",
        {"catch_columns": ["cod"]},
    ),
    ({"catch": wide("year,Boats 1,x", N.north, N.south)}, "may not be a catch", {"columns": ["Boats 1=catch"]}),
    (
        {"catch": wide("year,robo,catch", QUARTERS, BY_QUARTER.ravel(), years=YEARS.repeat(4))},
        "1996 twice",
        {"columns": ["robo=quarter"]},
    ),
    ({"catch": wide("year,catch", N.catch, years=FISHING_YEARS)}, "has calendar years", {"fishing_year": "first"}),
    (
        {"catch": wide("year;catch", [f"{value / 1000 + 1:.3f}" for value in N.catch]).replace(",", ";")},
        "decimal or thousands",
        {"decimal": "point"},
    ),
    ({"index": wide("year,a,hajonta", N.a, N.cv)}, "may be the CV of 'a'", {"columns": ["hajonta=cv:a"]}),
    ({"index": wide("year,a,mwezi", N.a, N.month)}, "from 1 to 12", {"columns": ["mwezi=month"]}),
    ({"index": wide("year,biomass,vetoja", N.a, N.count)}, "not its trend", {"index_columns": ["biomass"]}),
    ({"index": wide("year,a,a_scaled", N.a, N.a / N.a.mean())}, "two forms of one", {"index_columns": ["a"]}),
    ({"index": wide("year,log_b,a", np.log(N.b), N.a)}, "the log of an index", {"columns": ["log_b=ignore"]}),
    ({"se": wide("year,a", N.percent)}, "or percentages", {"se_scale": "cv-percent"}),
    ({"se": wide("year,x,y", N.cv, N.cv)}, "unknown index 'x'", {"columns": ["x=log-se:a", "se.csv:y=ignore"]}),
]


@pytest.mark.parametrize(("tables", "message", "options"), DOUBTS, ids=[doubt[1] for doubt in DOUBTS])
def test_a_doubt_stops_the_import_until_an_option_settles_it(tables, message, options):
    with pytest.raises(InputError, match=message) as refused:
        read(**tables)
    assert " --" in str(refused.value)
    data = read(**tables, **options)
    np.testing.assert_allclose(data.catch[0], N.catch / 1000 + 1 if "decimal" in options else N.catch)
    assert first_values(data) == [N.a[0]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"catch": CATCH.replace("2015,", "2O15,")}, "row 21, column 'year': '2O15' is not a year"),
        ({"catch": CATCH + ",77\n"}, "row 22, column 'year': '' is not a year"),
        ({"catch": CATCH + "\nyear,discards\n1996,5\n"}, "'year' is not a year"),
        ({"catch": CATCH.split("\n", 1)[1]}, "no header row"),
        ({"catch": CATCH.replace(f"2000,{N.catch[4]}", "2000,-")}, "has a dash"),
        (
            {
                "catch": wide(
                    "year,quarter,catch", *np.delete([QUARTERS, QUARTERS], 9, 1), years=np.delete(YEARS.repeat(4), 9)
                )
            },
            "season 2 of 4 in 1998",
        ),
        ({"catch": wide("year,a,b", N.north, [f"{own:g} E" for own in N.south])}, " E' is not a number"),
        (
            {"catch": long("fleet,year,catch", a=[N.north], b=[N.south]).replace("a,2000,", "c,2000,")},
            "a has no row for 2000",
        ),
        ({"columns": ["a=indx"]}, "role must be one of"),
        ({"columns": ["a"]}, "takes NAME=ROLE"),
        ({"index_columns": ["catch"]}, "not in the file that is given for the index"),
    ],
)
def test_what_cannot_be_read_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        read(**arguments)


YEAR_NAMES = ["year", "Yr", "Año", "Année", "Jahr", "År", "Год", "年", "Mwaka", "timeC", "Fishing year", ""]
CATCH_NAMES = ["catch", "Landings (t)", "Captura", "Prises", "Fangst", "Вылов", "漁獲量", "obsC", "Total", "mavuno"]
FLEET_NAMES = [("Spain", "Eritrea"), ("trawl", "longline"), ("catch_1", "catch_2"), ("Süd", "Nord"), ("4a", "4b")]
INDEX_NAMES = [("survey_a", "survey_b"), ("IBTS", "CPUE"), ("Índice 1", "Índice 2"), ("kevät", "syksy")]
# Each under names that the package knows, and under some that it cannot.
BESIDE_CATCH = {
    "quota": ["TAC", "Agreed quota", "cuota", "Fangquote", "kiintiö"],
    "count": ["vessels", "n_boats", "Nº barcos", "days at sea", "price"],
    "effort": ["effort", "Esfuerzo (horas)", "hooks"],
    "b": ["cpue", "catch per day"],
    "signed": ["SST anomaly"],
}
BESIDE_INDEX = {
    "month": ["month", "Mes", "mois", "mwezi"],
    "count": ["n_tows", "Hauls", "lances", "depth", "N"],
    "effort": ["effort_hours", "esfuerzo"],
    "catch": ["catch", "Desembarques"],
    "signed": ["temperature"],
}
OF_FIRST_INDEX = {
    "cv": ["cv", "se_log", "hajonta"],
    "percent": ["CV%", "cv"],
    "se": ["SE", "sd"],
    "lower upper": ["lower upper", "li ls", "ala ylä"],
}
STYLES = [
    (",", ".", ""),
    (";", ",", ""),
    (";", ",", "."),
    ("\t", ".", ","),
    ("\t", ",", " "),
    (",", ".", ","),
    ("|", ".", ""),
]


def written(draw, columns, is_fishing_year):
    """One of many ways to save these columns."""
    delimiter, mark, thousands = draw(st.sampled_from(STYLES))

    def cell(value):
        return f"{value:,.10g}".translate({ord(","): thousands, ord("."): mark})

    rows = [[draw(st.sampled_from(YEAR_NAMES)), *columns]]
    years = FISHING_YEARS if is_fishing_year else YEARS
    rows += [[str(year), *map(cell, row)] for year, *row in zip(years, *columns.values(), strict=True)]
    if draw(st.booleans()):
        rows[1:] = rows[:0:-1]
    if draw(st.booleans()):
        rows.append(["Total", *(cell(own.sum()) for own in columns.values())])
    layout = draw(st.sampled_from(["wide", "transposed", "long"]))
    if layout == "transposed":
        rows = [list(cells) for cells in zip(*rows, strict=True)]
    elif layout == "long":
        body = [[name, row[0], row[place]] for place, name in enumerate(columns, 1) for row in rows[1:21]]
        rows = [["series", rows[0][0] or "year", "value"], *body]
    rows = [["Simulated data, by year"], []] * draw(st.booleans()) + rows + [[], ["Source: none"]] * draw(st.booleans())
    return "".join(delimiter.join(f'"{own}"' if delimiter in own else own for own in row) + "\n" for row in rows)


@st.composite
def tables(draw):
    def extras(choices):
        kinds = draw(st.lists(st.sampled_from(sorted(choices)), max_size=2, unique=True))
        return {draw(st.sampled_from(choices[kind])): getattr(numbers, kind) for kind in kinds}

    numbers, is_fishing_year = Numbers(draw(st.integers(0, 1000))), draw(st.booleans())
    catch = dict(zip(draw(st.sampled_from(FLEET_NAMES)), (numbers.north, numbers.south), strict=True))
    catch = draw(
        st.sampled_from([catch, catch | {"Total": numbers.catch}, {draw(st.sampled_from(CATCH_NAMES)): numbers.catch}])
    )
    first, second = draw(st.sampled_from(INDEX_NAMES))
    index = {first: numbers.a}
    for kinds in draw(st.lists(st.sampled_from(sorted(OF_FIRST_INDEX)), max_size=1)):
        names = draw(st.sampled_from(OF_FIRST_INDEX[kinds])).split()
        index |= {name: getattr(numbers, kind) for name, kind in zip(names, kinds.split(), strict=True)}
    has_error, has_second = len(index) > 1, draw(st.booleans())
    index |= {second: numbers.b} if has_second else {}
    texts = [
        written(draw, own | extras(beside), is_fishing_year)
        for own, beside in ((catch, BESIDE_CATCH), (index, BESIDE_INDEX))
    ]
    return texts, numbers, has_error, has_second


def test_a_generated_table_is_read_as_its_clean_one_or_refused_with_the_cause():
    outcomes = []

    @settings(max_examples=300)
    @given(tables())
    def check(drawn):
        texts, numbers, has_error, has_second = drawn
        try:
            data = read(*texts)
        except InputError as error:
            outcomes.append(str(error))
            assert re.match(r"(catch|index)\.csv.*'.+'.* --[a-z]", outcomes[-1]), outcomes[-1]
            return
        outcomes.append("")
        assert (data.years.tolist(), data.catch[0].tolist()) == (YEARS.tolist(), numbers.catch.tolist())
        assert [own.values.tolist() for own in data.indices.values()] == [[*numbers.a], [*numbers.b]][: 1 + has_second]
        np.testing.assert_allclose(next(iter(data.indices.values())).cvs, numbers.cv * has_error, atol=0.003)

    check()
    # Refusing everything would pass the rest.
    assert outcomes.count("") > 0.7 * len(outcomes)
