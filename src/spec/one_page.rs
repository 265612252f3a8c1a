//! Generates the list of keys in `docs/one-page.md` from the schema.

use serde_json::Value;

use super::schema::{generated, keep_in_step};

const START: &str = "## Every key\n";

/// A list of keys that is still to be written, under the key that first led to it.
type Pending<'a> = Vec<(String, &'a Value)>;

struct Page<'a> {
    schema: &'a Value,
    objects: Pending<'a>,
}

impl<'a> Page<'a> {
    /// What a key takes, in a few words. `path` is the key.
    fn forms(&mut self, node: &'a Value, path: &str) -> Vec<String> {
        if let Some(name) = node["$ref"].as_str().and_then(|reference| reference.rsplit('/').next()) {
            return self.forms(&self.schema["$defs"][name], name.trim_end_matches("Keys"));
        }
        let choices = ["anyOf", "oneOf"].into_iter().filter_map(|key| node[key].as_array()).flatten();
        let words = node["enum"].as_array().into_iter().flatten().chain(node.get("const"));
        let mut forms: Vec<String> = words.filter(|word| !word.is_null()).map(Value::to_string).collect();
        // These two are lists of themselves.
        if path == "Styling" {
            self.forms(&self.schema["$defs"]["Style"], "Style");
            return vec!["STYLE".to_owned()];
        } else if node.get("properties").is_some() {
            let known = self.objects.iter().position(|(_, known)| *known == node).unwrap_or_else(|| {
                self.objects.push((heading(path), node));
                self.objects.len() - 1
            });
            return vec![self.objects[known].0.clone()];
        }
        forms.extend(choices.flat_map(|choice| self.forms(choice, path)));
        let types = node["type"].as_array().map_or(vec![&node["type"]], |all| all.iter().collect());
        for kind in
            types.into_iter().filter_map(Value::as_str).filter(|_| node.get("enum").or(node.get("const")).is_none())
        {
            forms.push(match kind {
                "null" => continue,
                "array" => format!("[{}]", self.forms(&node["items"], path).join("|")),
                "object" => format!(
                    "{{name: {}}}",
                    Some(self.forms(&node["additionalProperties"], path).join("|"))
                        .filter(|own| !own.is_empty())
                        .unwrap_or("any".into())
                ),
                "string" => "text".to_owned(),
                "integer" => "number".to_owned(),
                other => other.to_owned(),
            });
        }
        let mut seen = Vec::new();
        forms.retain(|form| {
            !seen.contains(form) && {
                seen.push(form.clone());
                true
            }
        });
        forms
    }
}

/// `TEXT_BOX` for `TextBox`.
fn heading(name: &str) -> String {
    let letters = name
        .chars()
        .enumerate()
        .flat_map(|(at, letter)| [(at > 0 && letter.is_uppercase()).then_some('_'), Some(letter)]);
    letters.flatten().collect::<String>().to_uppercase()
}

#[test]
fn the_page_has_the_keys_of_the_schema() {
    let schema = generated();
    let (mut page, mut text) =
        (Page { schema: &schema, objects: vec![("WORKBOOK".to_owned(), &schema)] }, String::new());
    let block = &schema["$defs"]["Block"]["properties"];
    for index in 0.. {
        let Some((name, object)) = page.objects.get(index).cloned() else { break };
        text += &format!("\n{name}{}\n", if name == "SHEET" { ", which also takes the keys of one BLOCK" } else { "" });
        for (key, node) in object["properties"].as_object().unwrap() {
            if !(name == "SHEET" && block.get(key).is_some()) && node.get("deprecated").is_none() {
                let meaning = node["description"].as_str().unwrap_or_default().replace('\n', " ").replace('`', "");
                text += &format!("  {key}: {}. {meaning}\n", page.forms(node, key).join("|"));
            }
        }
    }
    let old = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/one-page.md")).unwrap();
    keep_in_step("docs/one-page.md", &format!("{}{START}\n```text{text}```\n", old.split_once(START).unwrap().0));
}
