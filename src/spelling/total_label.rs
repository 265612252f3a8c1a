//! What exports call their row of totals.

const WORDS: [&str; 29] = [
    "total",
    "totals",
    "sum",
    "summe",
    "gesamt",
    "gesamtsumme",
    "gesamtergebnis",
    "insgesamt",
    "totaal",
    "eindtotaal",
    "totale",
    "totales",
    "totaux",
    "totalt",
    "suma",
    "summa",
    "somme",
    "razem",
    "celkem",
    "összesen",
    "yhteensä",
    "toplam",
    "итого",
    "всего",
    "合計",
    "合计",
    "总计",
    "總計",
    "합계",
];
/// These label a total only where the figures say so, as pandas' `All` does.
const WEAK_WORDS: [&str; 3] = ["all", "overall", "subtotal"];

/// How clearly a text labels a row of totals.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum TotalLabel {
    /// `Total: all campaigns`, which could also be a name.
    Possible,
    /// `Total` or `Grand total:`.
    Plain,
}

impl TotalLabel {
    pub(crate) fn of(text: &str) -> Option<Self> {
        const LONGEST: usize = 80;
        let text = text.get(..text.len().min(LONGEST))?.to_lowercase();
        let words: Vec<&str> =
            text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        match words[..] {
            [word] | ["grand", word] | [word, "general" | "général" | "geral"] if WORDS.contains(&word) => {
                Some(Self::Plain)
            }
            [word] if WEAK_WORDS.contains(&word) => Some(Self::Possible),
            _ => words.iter().any(|word| WORDS.contains(word)).then_some(Self::Possible),
        }
    }
}
