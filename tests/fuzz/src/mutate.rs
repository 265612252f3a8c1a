//! Changes JSON by whole values. Changed bytes alone seldom get past the parser to the layout behind it.

use std::collections::BTreeMap;
use std::fs;
use std::sync::LazyLock;

use serde_json::Value;

use crate::setting;

/// The values that the seeds have under each key. An array's elements are under its key and `[]`.
static KNOWN: LazyLock<BTreeMap<String, Vec<Value>>> = LazyLock::new(|| {
    let mut known = BTreeMap::<_, Vec<_>>::new();
    for seed in fs::read_dir(setting("FUZZ_SEEDS")).unwrap() {
        let Ok(mut root) = serde_json::from_slice(&fs::read(seed.unwrap().path()).unwrap()) else { continue };
        visit(&mut root, "", &mut |key, value| known.entry(key.to_owned()).or_default().push(value.clone()));
    }
    known
});

static EXTREMES: LazyLock<Vec<Value>> = LazyLock::new(|| serde_json::from_str(include_str!("extremes.json")).unwrap());

/// `None` leaves this turn to the fuzzer's own mutations.
pub fn json(input: &[u8], seed: u32) -> Option<Vec<u8>> {
    let mut dice = Dice(seed.into());
    if dice.below(4) == 0 {
        return None;
    }
    let mut root = serde_json::from_slice(input).ok().filter(|root: &Value| root.is_object() || root.is_array())?;
    let mut count = 0;
    visit(&mut root, "", &mut |_, _| count += 1);
    let (chosen, mut index) = (dice.below(count), 0);
    visit(&mut root, "", &mut |key, value| {
        if index == chosen {
            change(key, value, &mut dice);
        }
        index += 1;
    });
    serde_json::to_vec(&root).ok()
}

fn visit(value: &mut Value, key: &str, action: &mut impl FnMut(&str, &mut Value)) {
    action(key, value);
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| visit(item, &format!("{key}[]"), action)),
        Value::Object(members) => members.iter_mut().for_each(|(key, member)| visit(member, key, action)),
        _ => {}
    }
}

fn change(key: &str, value: &mut Value, dice: &mut Dice) {
    let known = KNOWN.get(key).map_or(&EXTREMES[..], |known| known);
    match (dice.below(5), value, dice.pick(known)) {
        (0, Value::Array(items), _) if !items.is_empty() => drop(items.remove(dice.below(items.len()))),
        (1..4, Value::Array(items), Value::Array(others)) if !others.is_empty() => {
            items.insert(dice.below(items.len() + 1), dice.pick(others).clone());
        }
        (0, Value::Object(members), _) => members.retain(|_, _| dice.below(3) > 0),
        (1..4, Value::Object(members), Value::Object(others)) => {
            members.extend(others.iter().nth(dice.below(others.len().max(1))).map(|(k, v)| (k.clone(), v.clone())));
        }
        (0..=2, value, _) => {
            let alike: Vec<_> = EXTREMES.iter().filter(|extreme| extreme.is_string() == value.is_string()).collect();
            *value = (*dice.pick(&alike)).clone();
        }
        (_, value, other) => *value = other.clone(),
    }
}

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }
}
