"""The JSON Schema takes the specs that work, and refuses mistakes."""

import json

import jsonschema
import pytest

from judges.programs import ROOT

SPECS = sorted([*ROOT.glob("examples/*.json"), *ROOT.glob("fixtures/specs/**/*.json")])


@pytest.fixture
def validator(xlsxgen):
    schema = json.loads(xlsxgen("schema").stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.name)
def test_a_spec_is_valid(spec, validator):
    validator.validate(json.loads(spec.read_text()))


@pytest.mark.parametrize(
    "sheet",
    [
        {"colums": []},
        {"blocks": [{"zoom": 100}]},
        {"rows": [[{"style": {"bold": 1}}]]},
        {"columns": [{"type": "money"}]},
        {"source": {"path": "a.csv", "delimeter": ";"}},
    ],
)
def test_a_mistake_is_not(sheet, validator):
    assert not validator.is_valid({"sheets": [sheet]})
