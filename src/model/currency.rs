//! Currencies, and the number formats that show them.

use super::kind::NumberKind;
use crate::error::{Error, Kind, Result, excerpt};

/// The signs, and the ISO 4217 codes of the most traded currencies.
const NAMES: [&str; 84] = [
    "$", "€", "£", "¥", "￥", "₹", "₩", "₽", "₺", "₪", "₫", "₱", "₦", "₴", "฿", "R$", "US$", "A$", "AU$", "C$", "CA$",
    "HK$", "MX$", "NZ$", "S$", "NT$", "kr", "kr.", "zł", "Kč", "Ft", "lei", "Rp", "Rs", "Rs.", "円", "元", "USD",
    "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "CNY", "HKD", "SGD", "SEK", "NOK", "DKK", "ISK", "PLN", "CZK",
    "HUF", "RON", "BGN", "RUB", "UAH", "TRY", "ILS", "AED", "SAR", "INR", "PKR", "IDR", "MYR", "THB", "PHP", "VND",
    "KRW", "TWD", "ZAR", "NGN", "KES", "EGP", "MAD", "BRL", "MXN", "ARS", "CLP", "COP", "PEN", "RSD",
];

/// Each has the names of one currency.
const SAME: [&[&str]; 8] = [
    &["$", "US$", "USD"],
    &["€", "EUR"],
    &["£", "GBP"],
    &["¥", "￥", "円", "JPY"],
    &["₹", "Rs", "Rs.", "INR"],
    &["kr", "kr."],
    &["A$", "AU$", "AUD"],
    &["C$", "CA$", "CAD"],
];

const KEYS: [u32; NAMES.len()] = {
    let (mut keys, mut index) = ([0; _], 0);
    while index < NAMES.len() {
        keys[index] = key_of(NAMES[index]).expect("no name has over three bytes");
        index += 1;
    }
    keys
};

/// A short name and its length in one word.
const fn key_of(name: &str) -> Option<u32> {
    Some(u32::from_le_bytes(match *name.as_bytes() {
        [a] => [1, a, 0, 0],
        [a, b] => [2, a, b, 0],
        [a, b, c] => [3, a, b, c],
        _ => return None,
    }))
}

/// An index into the known signs and codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Currency(u8);

/// How an amount is shown. It is kept to two bytes, since each value carries it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct MoneyFormat {
    currency: Currency,
    /// Twice the count of decimals, and one more if the currency comes first.
    shape: u8,
}

impl Currency {
    pub(crate) fn named(name: &str) -> Option<Self> {
        // Every code of letters and digits in a column's sample comes here, and `contains` compares many at a time.
        let key = key_of(name).filter(|key| KEYS.contains(key))?;
        KEYS.iter().position(|&known| known == key).map(|index| Self(index as u8))
    }

    fn may_be(self, other: Self) -> bool {
        self == other || SAME.iter().any(|names| names.contains(&self.name()) && names.contains(&other.name()))
    }

    pub(crate) fn name(self) -> &'static str {
        NAMES[usize::from(self.0)]
    }
}

/// The first two currencies among a column's amounts.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Currencies(Option<Currency>, Option<Currency>);

impl Currencies {
    pub(crate) fn add(&mut self, kind: NumberKind) {
        let NumberKind::Money(money) = kind else { return };
        if !self.0.get_or_insert(money.currency).may_be(money.currency) {
            self.1.get_or_insert(money.currency);
        }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        for currency in [other.0, other.1].into_iter().flatten() {
            self.add(NumberKind::Money(MoneyFormat::new(currency, true, 0)));
        }
    }

    /// Refuses to add up the column `name` if there are two.
    pub(crate) fn check(self, name: &str) -> Result<()> {
        let Self(Some(one), Some(other)) = self else { return Ok(()) };
        let (name, one, other) = (excerpt(name), one.name(), other.name());
        let message = format!(
            "the column `{name}` has amounts in {one} and in {other}, which cannot be added up; keep the rows of one \
             with `where`, or give each a sheet with `split_by`"
        );
        Err(Error::new(Kind::Type, message))
    }
}

impl MoneyFormat {
    pub(crate) fn new(currency: Currency, comes_first: bool, decimals: u8) -> Self {
        Self { currency, shape: 2 * decimals + u8::from(comes_first) }
    }

    pub(crate) fn code(self) -> String {
        let (name, decimals) = (self.currency.name(), "0".repeat(usize::from(self.shape / 2)));
        let number = format!("#,##0{}{decimals}", if decimals.is_empty() { "" } else { "." });
        match (self.shape % 2 == 1, name.ends_with(|last: char| last.is_alphabetic() || last == '.')) {
            (true, true) => format!("\"{name}\" {number}"),
            (true, false) => format!("\"{name}\"{number}"),
            (false, _) => format!("{number} \"{name}\""),
        }
    }
}

#[test]
fn every_name_is_found() {
    assert_eq!(NAMES.map(|name| Currency::named(name).map(Currency::name)), NAMES.map(Some));
}
