//! Conditional formats that give a style to the cells that pass a test.

use super::RuleScope;
use super::value::{RuleValue, quoted};
use super::visual::{VisualRule, id};
use crate::engine::styles::Dxf;
use crate::engine::xml::{OpenTag, Xml};
use crate::error::{Error, Result, Within, excerpt};
use crate::formula::names_a_sheet;
use crate::model::conditional::Conditional;
use crate::model::limits::check_range;
use crate::model::operand::Operand;
use crate::model::reference::Place;
use crate::model::style::Styling;

/// A checked [`Conditional`].
pub(super) enum ConditionalRule {
    Styled { test: RuleCondition, dxf: Dxf },
    Visual(VisualRule),
}

pub(super) enum RuleCondition {
    Compare { operator: &'static str, terms: Vec<String> },
    Contains { text: String, formula: String },
    Rank { count: u32, is_bottom: bool },
    Duplicates,
    Unique,
    Formula(String),
}

/// Each sign as typed, as a formula spells it, and as a rule names it. No sign starts with an earlier one.
const OPERATORS: [(&str, &str, &str); 8] = [
    (">=", ">=", "greaterThanOrEqual"),
    ("<=", "<=", "lessThanOrEqual"),
    ("<>", "<>", "notEqual"),
    ("!=", "<>", "notEqual"),
    ("==", "=", "equal"),
    ("=", "=", "equal"),
    (">", ">", "greaterThan"),
    ("<", "<", "lessThan"),
];

impl ConditionalRule {
    pub(super) fn new(
        rule: &Conditional,
        scope: RuleScope<'_>,
        dxf: &mut dyn FnMut(&Styling) -> Result<Dxf>,
    ) -> Result<Self> {
        let styled = |test| Self::Styled { test, dxf: Dxf::default() };
        let repeats = |repeats| if repeats { RuleCondition::Duplicates } else { RuleCondition::Unique };
        let kinds = [
            ("when", rule.when.as_deref().map(|text| when(text, scope).map(styled))),
            ("between", rule.between.as_ref().map(|bounds| between(bounds, scope).map(styled))),
            ("contains", rule.contains.as_deref().map(|text| contains(text, scope.area.first).map(styled))),
            ("top", rule.top.map(|count| rank(count, false).map(styled))),
            ("bottom", rule.bottom.map(|count| rank(count, true).map(styled))),
            ("duplicates", rule.duplicates.map(repeats).map(styled).map(Ok)),
            (
                "formula",
                rule.formula.as_deref().map(|text| scope.formula(text).map(RuleCondition::Formula).map(styled)),
            ),
            ("scale", rule.scale.as_deref().map(|colors| VisualRule::scale(colors).map(Self::Visual))),
            ("bar", rule.bar.as_ref().map(|color| color.resolve().map(VisualRule::Bar).map(Self::Visual))),
            ("icons", rule.icons.as_deref().map(|set| VisualRule::icons(set).map(Self::Visual))),
        ];
        let keys = kinds.each_ref().map(|&(key, _)| key);
        let Some((key, format)) = super::only_one("a conditional format", kinds)? else {
            return Err(Error::invalid(format!("a conditional format needs one of `{}`", keys.join("`, `"))));
        };
        match (format.within(key)?, &rule.style) {
            (Self::Styled { test, .. }, Some(style)) => Ok(Self::Styled { test, dxf: dxf(style).within("style")? }),
            (Self::Styled { .. }, None) => Err(Error::invalid(format!("`{key}` needs a `style` for what matches"))),
            (Self::Visual(_), Some(_)) => Err(Error::invalid(format!("`{key}` takes no `style`")).within("style")),
            (visual, None) => Ok(visual),
        }
    }

    pub(super) fn formulas_mut(&mut self) -> &mut [String] {
        match self {
            Self::Styled { test: RuleCondition::Compare { terms, .. }, .. } => terms,
            Self::Styled { test: RuleCondition::Formula(formula), .. } => std::slice::from_mut(formula),
            _ => &mut [],
        }
    }

    /// Whether the rule can be written only in the sheet's `extLst`.
    pub(super) fn is_extension_only(&self) -> bool {
        self.has_extension() && !matches!(self, Self::Visual(VisualRule::Bar(_)))
    }

    /// Whether it needs an entry there. Excel 2007 had no rules that name a sheet.
    pub(super) fn has_extension(&self) -> bool {
        match self {
            Self::Styled { test, .. } => test.formulas().iter().any(|formula| names_a_sheet(formula)),
            Self::Visual(visual) => visual.has_extension(),
        }
    }

    pub(super) fn write(&self, priority: u32, xml: &mut Xml) {
        let (test, dxf) = match self {
            Self::Styled { test, dxf } => (test, dxf),
            Self::Visual(visual) => return visual.write(priority, xml),
        };
        let rule = test.describe(xml.element("cfRule").attr("dxfId", dxf.index).attr("priority", priority));
        match test.formulas() {
            [] => rule.empty(),
            formulas => rule.children(|xml| formulas.iter().for_each(|formula| xml.element("formula").text(formula))),
        }
    }

    pub(super) fn write_extension(&self, priority: u32, xml: &mut Xml) {
        let (test, dxf) = match self {
            Self::Styled { test, dxf } => (test, dxf),
            Self::Visual(visual) => return visual.write_extension(priority, xml),
        };
        test.describe(xml.element("x14:cfRule").attr("id", id(priority)).attr("priority", priority)).children(|xml| {
            test.formulas().iter().for_each(|formula| xml.element("xm:f").text(formula));
            xml.element("x14:dxf").children(|xml| xml.replay(&dxf.content));
        });
    }
}

impl RuleCondition {
    fn formulas(&self) -> &[String] {
        match self {
            Self::Compare { terms, .. } => terms,
            Self::Contains { formula, .. } | Self::Formula(formula) => std::slice::from_ref(formula),
            Self::Rank { .. } | Self::Duplicates | Self::Unique => &[],
        }
    }

    /// Adds the attributes that say what kind of test it is.
    fn describe<'a>(&self, rule: OpenTag<'a>) -> OpenTag<'a> {
        match self {
            Self::Compare { operator, .. } => rule.attr("type", "cellIs").attr("operator", operator),
            Self::Contains { text, .. } => {
                rule.attr("type", "containsText").attr("operator", "containsText").attr("text", text)
            }
            Self::Formula(_) => rule.attr("type", "expression"),
            Self::Rank { count, is_bottom } => {
                rule.attr("type", "top10").flag("bottom", *is_bottom).attr("rank", count)
            }
            Self::Duplicates => rule.attr("type", "duplicateValues"),
            Self::Unique => rule.attr("type", "uniqueValues"),
        }
    }
}

fn when(test: &str, scope: RuleScope<'_>) -> Result<RuleCondition> {
    let split = |&(typed, sign, operator)| Some((sign, operator, test.trim().strip_prefix(typed)?.trim_start()));
    let Some((sign, operator, text)) = OPERATORS.iter().find_map(split).filter(|(.., text)| !text.is_empty()) else {
        let test = excerpt(test);
        return Err(Error::invalid(format!("`{test}` is not a test: write =, <>, <, <=, > or >=, then a value")));
    };
    let (term, quoted) = (RuleValue::parse(text, scope)?, excerpt(text));
    let is_equality = matches!(sign, "=" | "<>");
    if is_equality && Place::parse(text).is_some() && !text.contains('$') {
        return Err(Error::invalid(format!("`{quoted}` may be text or a cell: write '{quoted}' or ${quoted}")));
    }
    if matches!(term, RuleValue::Word(_)) && (!is_equality || text.starts_with(['<', '>'])) {
        let hint = "put text in quotes, and `=` before a formula or a name";
        return Err(Error::invalid(format!("`{quoted}` is not a number, an ISO date or a cell; {hint}")));
    }
    let stored = term.stored()?;
    if stored == "\"\"" || !blank_may_pass(sign, &term) {
        return Ok(RuleCondition::Compare { operator, terms: vec![stored] });
    }
    unless_blank(&[(sign, &term)], scope)
}

fn between(bounds: &[Operand; 2], scope: RuleScope<'_>) -> Result<RuleCondition> {
    let (low, high) =
        (RuleValue::new(&bounds[0], scope).within("[0]")?, RuleValue::new(&bounds[1], scope).within("[1]")?);
    if matches!((&low, &high), (RuleValue::Number(low), RuleValue::Number(high)) if low > high) {
        return Err(Error::invalid("the lower bound comes first"));
    }
    if blank_may_pass(">=", &low) && blank_may_pass("<=", &high) {
        return unless_blank(&[(">=", &low), ("<=", &high)], scope);
    }
    Ok(RuleCondition::Compare { operator: "between", terms: vec![low.stored()?, high.stored()?] })
}

/// Whether an empty cell could pass the test. Excel compares it as 0, FALSE or empty text.
fn blank_may_pass(sign: &str, term: &RuleValue) -> bool {
    let blank_is = match term {
        RuleValue::Number(number) if *number < 0.0 => '>',
        RuleValue::Number(0.0) | RuleValue::Bool(false) => '=',
        RuleValue::Formula(_) => return true,
        _ => '<',
    };
    sign.contains(blank_is)
}

fn unless_blank(tests: &[(&str, &RuleValue)], scope: RuleScope<'_>) -> Result<RuleCondition> {
    let cell = scope.area.first;
    let mut formula = format!("AND({cell}<>\"\"");
    for (sign, term) in tests {
        let (open, close) = if matches!(term, RuleValue::Formula(_)) { ("(", ")") } else { ("", "") };
        formula += &format!(",{cell}{sign}{open}{}{close}", term.stored()?);
    }
    scope.formula(&(formula + ")")).map(RuleCondition::Formula)
}

fn contains(text: &str, cell: Place) -> Result<RuleCondition> {
    let quoted = quoted(text)?;
    match text {
        "" => Err(Error::invalid("the text to look for cannot be empty")),
        // SEARCH would take these for wildcards.
        _ if text.contains(['*', '?', '~']) => {
            Ok(RuleCondition::Formula(format!("ISNUMBER(FIND(LOWER({quoted}),LOWER({cell})))")))
        }
        _ => Ok(RuleCondition::Contains {
            text: text.to_owned(),
            formula: format!("NOT(ISERROR(SEARCH({quoted},{cell})))"),
        }),
    }
}

fn rank(count: u32, is_bottom: bool) -> Result<RuleCondition> {
    check_range("the number of values", count, 1..=1000).map(|()| RuleCondition::Rank { count, is_bottom })
}
