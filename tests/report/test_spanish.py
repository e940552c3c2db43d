import re
from string import Formatter

import pytest
from tests.report import english
from tests.report.releases import (
    example,
    from_files,
    in_spanish,
    results_of,
    section,
    table,
    without_plots,
    words,
)

from lambdamu.report.language.terms import TERMS
from lambdamu.report.language.wording import Wording, catalogue
from lambdamu.report.sections.document import compose
from lambdamu.report.workbook import SENTENCES
from lambdamu.study.loading import open_study

CATALOGUES = ("report", "tables", "sentences", "fields")


def fields(template):
    return {name for _, name, *_ in Formatter().parse(template) if name is not None}


def untranslated(results):
    say = Wording("es")
    texts = [text for name, column in SENTENCES.items() for text in results[name][column].unique()]
    retold = [say.retell(text) for text in (*texts, *results.manifest["warnings"])]
    unquoted = (re.sub(r'"[^"]*"', "", text) for text in retold)
    left = [text for text in unquoted if re.search(r"\b(the|is|row|to|under|and|not)\b", text)]
    reasons = set(results["ledger"]["reason"]) - TERMS["reason"].keys()
    return [*say.translator.missed, *left, *(one for one in reasons if not one.startswith("bad_"))]


@pytest.mark.parametrize(
    ("name", "found"), [("report", english.report_words), ("tables", english.table_words)]
)
def test_the_reports_own_words_all_have_spanish_and_none_is_left_over(name, found):
    assert set(found()) ^ catalogue("es", name).keys() == set()


def test_every_sentence_that_can_reach_a_release_has_spanish():
    known = [english.outline(key) for name in CATALOGUES[2:] for key in catalogue("es", name)]
    missing = {
        sentence: place
        for sentence, place in english.release_sentences().items()
        if not any(english.outline(sentence).removesuffix(" {}") in key for key in known)
    }
    assert missing == {}, "add these to report/language/spanish/sentences.toml"


def test_every_ledger_reason_has_words():
    assert english.ledger_reasons() - TERMS["reason"].keys() == set()


@pytest.mark.parametrize("name", CATALOGUES)
def test_a_translation_has_the_fields_of_its_english(name):
    entries = catalogue("es", name).items()
    assert [key for key, spanish in entries if fields(key) != fields(spanish)] == []


def test_each_template_is_recognised_among_other_sentences():
    say = Wording("es")
    for template, spanish in catalogue("es", "sentences").items():
        values = dict.fromkeys(fields(template), "7")
        filled, expected = (
            re.sub(r"\{(\w+)[^}]*\}", lambda field, values=values: values[field[1]], text)
            for text in (template, spanish)
        )
        assert say.retell(f"No time was observed. {filled}").endswith(f"tiempo. {expected}")


def test_numbers_take_spanish_marks_and_users_names_stay_as_typed():
    said = Wording("es").retell(
        "Rates differ by Size 1.5. Old, 2,000 (p = 0.012), so the class's rate is an average. "
        "The rate rises by about 1,200% a year (p = 8.9e-05). "
        "Times between failures are not exponential, so it is a renewal process (weibull)."
    )
    assert said.replace("\N{NO-BREAK SPACE}", " ") == (
        "Las tasas difieren según Size 1.5. Old, 2,000 (p = 0,012), por lo que la tasa de la clase "
        "es un promedio. La tasa aumenta cerca de 1.200 % al año (p = 8,9e-05). Los tiempos entre "
        "fallas no son exponenciales, por lo que es un proceso de renovación (Weibull)."
    )


def test_a_broken_rule_of_the_users_keeps_its_own_description():
    said = Wording("es").retell(
        "rules.json, on outages: No repair takes a week. Broken by 1,200 of 5,000 rows:\n"
        "    log.csv, row 12: hours = 200.5\n    log.csv, row 40: hours = 170.0"
    )
    assert said == (
        "rules.json, sobre outages: No repair takes a week. La incumplen 1.200 de 5.000 filas:\n"
        "    log.csv, fila 12: hours = 200.5\n    log.csv, fila 40: hours = 170.0"
    )


def test_an_unknown_sentence_is_kept_and_its_neighbours_are_translated():
    say = Wording("es")
    said = say.retell("There is no exposure. The moon is full. There is no exposure.")
    assert said == "No hay exposición. The moon is full. No hay exposición."
    assert say.translator.missed == ["The moon is full."]


@pytest.mark.parametrize("name", ["demo", "colombia"])
def test_nothing_in_an_examples_tables_stays_in_english(name):
    assert untranslated(example(name)) == []


def test_nothing_said_of_a_messy_log_stays_in_english(tmp_path):
    log = (
        "id,asset,start,end,kind,origin,customers,Zone\n"
        "1,A,2021-01-05 10:00,2021-01-05 09:00,failure,sky,5,N\n"
        "2,A,2021-02-05 10:00,soon,failure,internal,-3,N\n"
        "2,A,2021-02-05 10:00,1900-01-01 00:00,failure,internal,-3,N\n"
        "3,A,never,,failure,,1,N\n"
        "4,A,2021-03-05 10:00,,other,,1,N\n"
        "5,Z,2021-04-05 10:00,,failure,,1,N\n"
        "6,B,2019-04-05 10:00,2019-04-06 10:00,failure,,1,N\n"
        "7,B,2019-12-30 10:00,2022-04-06 10:00,failure,,many,N\n"
        "8,B,2021-04-05 10:00,2021-04-06 10:00,failure,,1,N\n"
        "9,A,2021-06-05 10:00,2021-06-05 10:00,failure,,1,S\n"
    )
    register = (
        "asset,class,installed,length_km\n"
        "A,Cable,1999-01-01,1.5\nB,Cable,someday,\nC,Cables,2001-01-01,2\n,Cable,2001-01-01,2\n"
        "D,Cable,2001-01-01,3\n"
    )
    results = from_files(
        tmp_path, {"outages": log, "assets": register}, outages={"keep": {"Zone": ["N", "Nort"]}}
    )
    assert results["ledger"]["reason"].n_unique() >= 10
    assert len(results.manifest["warnings"]) >= 5
    assert untranslated(results) == []


def test_nothing_said_of_a_real_log_stays_in_english(shared):
    assert untranslated(results_of(open_study(shared / "logs" / "bpa" / "study.toml"))) == []


def test_a_spanish_report_uses_the_fields_terms_and_number_formats():
    document = compose(in_spanish(without_plots(example())))
    indices = section(document, "Índices de confiabilidad")
    for term in ("Tasa de fallas", "indisponibilidad", "tiempo medio para reparación"):
        assert term in words(indices)
    row = table(indices, "Tasas de fallas")["Wood pole"]
    assert (row["Activos"], row["Por"]) == ("1.650", "1.000 activos-año")
    assert re.fullmatch(r"\d+,\d", row["Tasa de fallas"])
    prose = re.sub(r'<svg.*?</svg>|"\w+": ', "", words(document))
    assert re.findall(r"\b(?:the|of|and|with|is|per|year)\b(?<!\"of\b)(?!\")", prose) == []
