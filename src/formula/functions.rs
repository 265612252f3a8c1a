//! What a file must know about Excel's functions: their prefixes, and how many arguments they take.

use std::sync::LazyLock;

use foldhash::HashMap;

#[derive(Debug, Clone, Copy)]
pub(super) struct Function {
    /// In capitals, without a prefix.
    pub name: &'static str,
    pub prefix: &'static str,
    /// The fewest and the most arguments. Excel does not load a call outside them.
    pub arguments: (usize, usize),
    pub spills: bool,
    /// Whether it takes single values, so that a range among its arguments makes an array.
    pub takes_values: bool,
}

pub(super) const MOST_ARGUMENTS: usize = 255;
const ANY: (usize, usize) = (0, MOST_ARGUMENTS);

/// The functions of Excel 2007, by their number of arguments. The rarer ones are not checked.
const CLASSIC: &[((usize, usize), &str)] = &[
    ((0, 0), "FALSE NA NOW PI RAND TODAY TRUE"),
    ((0, 1), "COLUMN ROW"),
    (
        (1, 1),
        "ABS ACOS ACOSH ASIN ASINH ATAN ATANH CHAR CLEAN CODE COLUMNS COS COSH COUNTBLANK DATEVALUE DAY DEGREES \
         ERROR.TYPE EVEN EXP FACT HOUR INT ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNONTEXT ISNUMBER ISODD ISREF \
         ISTEXT LEN LN LOG10 LOWER MDETERM MINUTE MINVERSE MONTH N NOT ODD PROPER RADIANS ROWS SECOND SIGN SIN SINH \
         SQRT T TAN TANH TIMEVALUE TRANSPOSE TRIM TYPE UPPER VALUE YEAR",
    ),
    ((1, 2), "CELL DOLLAR HYPERLINK INDIRECT IRR LEFT LOG RIGHT TRUNC WEEKDAY WEEKNUM"),
    (
        (1, MOST_ARGUMENTS),
        "AND AVERAGE AVERAGEA CONCATENATE COUNT COUNTA MAX MAXA MEDIAN MIN MINA MODE OR PRODUCT STDEV STDEVP SUM \
         SUMPRODUCT SUMSQ VAR VARP",
    ),
    (
        (2, 2),
        "ATAN2 CEILING COMBIN CORREL COUNTIF EDATE EOMONTH EXACT FLOOR FREQUENCY IFERROR INTERCEPT LARGE MMULT MOD \
         MROUND PERCENTILE POWER QUARTILE QUOTIENT RANDBETWEEN REPT ROUND ROUNDDOWN ROUNDUP SLOPE SMALL TEXT",
    ),
    ((2, 3), "AVERAGEIF DAYS360 FIND IF LOOKUP MATCH NETWORKDAYS RANK SEARCH SUMIF WORKDAY XIRR YEARFRAC"),
    ((2, 4), "INDEX"),
    ((2, MOST_ARGUMENTS), "CHOOSE COUNTIFS NPV SUBTOTAL"),
    ((3, 3), "DATE DATEDIF MID TIME"),
    ((3, 4), "HLOOKUP SUBSTITUTE VLOOKUP"),
    ((3, 5), "FV NPER OFFSET PMT PV"),
    ((3, MOST_ARGUMENTS), "AVERAGEIFS SUMIFS"),
    ((4, 4), "REPLACE"),
    (
        ANY,
        "ADDRESS AREAS BINOMDIST CONFIDENCE CONVERT COVAR DB DDB DELTA DISC DURATION EFFECT FIXED FORECAST GCD \
         GEOMEAN GROWTH INFO IPMT KURT LCM LINEST LOGEST NOMINAL PERMUT PPMT PRICE PROB RATE RECEIVED ROMAN RSQ SKEW \
         SLN SYD TREND YIELD",
    ),
];

/// The later functions that a file spells with `_xlfn.`: those of [MS-XLSX] 2.2.2, and those added since.
const FUTURE: &str = "\
    ACOT ACOTH AGGREGATE ANCHORARRAY ARABIC ARRAYTOTEXT BASE BETA.DIST BETA.INV BINOM.DIST BINOM.DIST.RANGE BINOM.INV \
    BITAND BITLSHIFT BITOR BITRSHIFT BITXOR BYCOL BYROW CEILING.MATH CEILING.PRECISE CHISQ.DIST CHISQ.DIST.RT \
    CHISQ.INV CHISQ.INV.RT CHISQ.TEST CHOOSECOLS CHOOSEROWS COMBINA CONCAT CONFIDENCE.NORM CONFIDENCE.T COT COTH \
    COVARIANCE.P COVARIANCE.S CSC CSCH DAYS DECIMAL DETECTLANGUAGE DROP ENCODEURL ERF.PRECISE ERFC.PRECISE EXPAND \
    EXPON.DIST F.DIST F.DIST.RT F.INV F.INV.RT F.TEST FIELDVALUE FILTERXML FLOOR.MATH FLOOR.PRECISE FORECAST.ETS \
    FORECAST.ETS.CONFINT FORECAST.ETS.SEASONALITY FORECAST.ETS.STAT FORECAST.LINEAR FORMULATEXT GAMMA GAMMA.DIST \
    GAMMA.INV GAMMALN.PRECISE GAUSS GROUPBY HSTACK HYPGEOM.DIST IFNA IFS IMAGE IMCOSH IMCOT IMCSC IMCSCH IMSEC IMSECH \
    IMSINH IMTAN ISFORMULA ISOMITTED ISOWEEKNUM LAMBDA LET LOGNORM.DIST LOGNORM.INV MAKEARRAY MAP MAXIFS MINIFS \
    MODE.MULT MODE.SNGL MUNIT NEGBINOM.DIST NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV NUMBERVALUE PDURATION \
    PERCENTILE.EXC PERCENTILE.INC PERCENTOF PERCENTRANK.EXC PERCENTRANK.INC PERMUTATIONA PHI PIVOTBY POISSON.DIST \
    QUARTILE.EXC QUARTILE.INC QUERYSTRING RANDARRAY RANK.AVG RANK.EQ REDUCE REGEXEXTRACT REGEXREPLACE REGEXTEST RRI \
    SCAN SEC SECH SEQUENCE SHEET SHEETS SINGLE SKEW.P SORTBY STDEV.P STDEV.S STOCKHISTORY SWITCH T.DIST T.DIST.2T \
    T.DIST.RT T.INV T.INV.2T T.TEST TAKE TEXTAFTER TEXTBEFORE TEXTJOIN TEXTSPLIT TOCOL TOROW TRANSLATE TRIMRANGE \
    UNICHAR UNICODE UNIQUE VALUETOTEXT VAR.P VAR.S VSTACK WEBSERVICE WEIBULL.DIST WRAPCOLS WRAPROWS XLOOKUP XMATCH \
    XOR Z.TEST";

/// The number of arguments of the commonest functions in `FUTURE`.
const FUTURE_ARGUMENTS: &[((usize, usize), &str)] = &[
    ((1, 1), "ISOWEEKNUM"),
    ((1, 3), "UNIQUE"),
    ((1, 4), "SEQUENCE SORT"),
    ((1, MOST_ARGUMENTS), "CONCAT STDEV.P STDEV.S VAR.P VAR.S XOR"),
    ((2, 2), "DAYS IFNA"),
    ((2, 3), "FILTER RANK.AVG RANK.EQ"),
    ((2, 4), "XMATCH"),
    ((2, MOST_ARGUMENTS), "IFS SORTBY"),
    ((3, 6), "XLOOKUP"),
    ((3, MOST_ARGUMENTS), "MAXIFS MINIFS SWITCH TEXTJOIN"),
];

const TAKING_VALUES: &str = "\
    ABS DAY EXACT FIND IFERROR INT ISBLANK ISERROR ISNA ISNUMBER ISTEXT LEFT LEN LN LOWER MID MOD MONTH NOT POWER RIGHT \
    ROUND SEARCH SQRT SUBSTITUTE TEXT TRIM UPPER VALUE WEEKDAY YEAR";

const WORKSHEET_ONLY: &str = "FILTER SORT";

/// The functions that may return an array, of which Excel keeps one value unless the formula is marked.
const SPILLING: &str = "\
    ANCHORARRAY BYCOL BYROW CHOOSECOLS CHOOSEROWS DROP EXPAND FILTER FREQUENCY GROUPBY GROWTH HSTACK LAMBDA LINEST \
    LOGEST MAKEARRAY MAP MINVERSE MMULT MODE.MULT MUNIT PIVOTBY RANDARRAY REDUCE REGEXEXTRACT SCAN SEQUENCE SORT \
    SORTBY STOCKHISTORY TAKE TEXTSPLIT TOCOL TOROW TRANSPOSE TREND TRIMRANGE UNIQUE VSTACK WRAPCOLS WRAPROWS XLOOKUP \
    XMATCH";

static FUNCTIONS: LazyLock<HashMap<&[u8], Function>> = LazyLock::new(|| {
    let classic = CLASSIC.iter().map(|&(arguments, names)| ("", arguments, names));
    let mut functions = HashMap::default();
    for (prefix, arguments, names) in classic.chain([("_xlfn.", ANY, FUTURE), ("_xlfn._xlws.", ANY, WORKSHEET_ONLY)]) {
        let function = |name| Function { name, prefix, arguments, spills: false, takes_values: false };
        functions.extend(names.split(' ').map(|name| (name.as_bytes(), function(name))));
    }
    let mut amend = |names: &'static str, change: &dyn Fn(&mut Function)| {
        names.split(' ').for_each(|name| _ = functions.entry(name.as_bytes()).and_modify(change));
    };
    amend(SPILLING, &|function| function.spills = true);
    amend(TAKING_VALUES, &|function| function.takes_values = true);
    FUTURE_ARGUMENTS.iter().for_each(|&(arguments, names)| amend(names, &|function| function.arguments = arguments));
    functions
});

impl Function {
    /// The function of this name, in any case.
    pub(super) fn named(name: &str) -> Option<Self> {
        let mut buffer = [0; 24];
        let capitals = buffer.get_mut(..name.len())?;
        capitals.copy_from_slice(name.as_bytes());
        capitals.make_ascii_uppercase();
        FUNCTIONS.get(&*capitals).copied()
    }

    /// Whether its arguments are evaluated as arrays even in a plain formula. `outside` says if the call itself is.
    pub(super) fn takes_arrays(self, outside: bool) -> bool {
        match self.name {
            "AGGREGATE" | "INDEX" | "LOOKUP" | "SUMPRODUCT" => true,
            "IF" | "IFERROR" => false,
            _ => outside,
        }
    }

    /// Whether `count` arguments leave a condition without its other half.
    pub(super) fn has_half_a_pair(self, count: usize) -> bool {
        match self.name {
            "COUNTIFS" | "IFS" => count % 2 == 1,
            "AVERAGEIFS" | "MAXIFS" | "MINIFS" | "SUMIFS" => count.is_multiple_of(2),
            _ => false,
        }
    }

    /// Whether a bare function's name may be the argument at `index`, as in `BYROW(A1:C9,SUM)`.
    pub(super) fn takes_function_at(self, index: usize) -> bool {
        matches!(
            (self.name, index),
            ("BYCOL" | "BYROW" | "MAP", 1..) | ("GROUPBY" | "MAKEARRAY" | "REDUCE" | "SCAN", 2) | ("PIVOTBY", 3)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_is_listed_once_and_found() {
        let lists = CLASSIC.iter().map(|(_, names)| *names).chain([FUTURE, WORKSHEET_ONLY]);
        let names: Vec<&str> = lists.flat_map(|names| names.split(' ')).collect();
        assert_eq!(names.len(), FUNCTIONS.len());
        for name in names {
            assert_eq!(Function::named(&name.to_lowercase()).map(|function| function.name), Some(name));
        }
        for name in SPILLING.split(' ') {
            assert!(Function::named(name).is_some_and(|function| function.spills), "{name}");
        }
        for name in TAKING_VALUES.split(' ') {
            assert!(Function::named(name).is_some_and(|function| function.takes_values), "{name}");
        }
        for &(arguments, names) in FUTURE_ARGUMENTS {
            let counts = |name| Function::named(name).is_some_and(|function| function.arguments == arguments);
            assert!(names.split(' ').all(counts), "{names}");
        }
    }
}
