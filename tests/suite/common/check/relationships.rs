//! Every part has a content type and is reached, and every reference leads somewhere.

use std::collections::HashSet;

use super::assert_unique;
use crate::common::package::Package;

const TYPES: &str = "[Content_Types].xml";

pub fn check(package: &Package) {
    assert_unique("part", package.parts.iter().map(|part| &part.name));
    content_types(package);

    let names = || package.parts.iter().map(|part| &*part.name);
    let mut reached = HashSet::new();
    for source in names().chain([""]) {
        let relationships = package.relationships(source);
        assert_unique("relationship", relationships.iter().map(|each| each.id));
        let ids: HashSet<_> = relationships.iter().map(|each| each.id).collect();
        let xml = package.find(source).and_then(|part| part.xml.as_ref());
        for node in xml.iter().flat_map(|xml| xml.descendants()) {
            for (_, id) in node.attributes.iter().filter(|(key, _)| key.starts_with("r:")) {
                assert!(ids.contains(&**id), "{source}: no relationship {id}");
            }
        }
        for target in relationships.into_iter().filter_map(|each| each.target) {
            assert!(package.find(&target).is_some(), "{source} leads to the missing {target}");
            reached.insert(target);
        }
    }
    for name in names().filter(|name| *name != TYPES && !name.ends_with(".rels")) {
        assert!(reached.contains(name), "nothing leads to {name}");
    }
}

fn content_types(package: &Package) {
    let types = package.xml(TYPES);
    let defaults: Vec<_> = types.all("Default").map(|node| node.required("Extension")).collect();
    let overrides: Vec<_> = types.all("Override").map(|node| node.required("PartName")).collect();
    assert_unique("content type of", defaults.iter().chain(&overrides));
    for name in &overrides {
        let part = name.strip_prefix('/').and_then(|name| package.find(name));
        assert!(part.is_some(), "{name} has a content type but is missing");
    }
    for part in package.parts.iter().filter(|part| part.name != TYPES) {
        // The default for .xml is too general for any part of a workbook.
        let extension = part.name.rsplit('.').next().unwrap();
        let typed =
            (extension != "xml" && defaults.contains(&extension)) || overrides.contains(&&*format!("/{}", part.name));
        assert!(typed, "{} has no content type", part.name);
    }
}
