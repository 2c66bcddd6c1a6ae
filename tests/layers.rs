//! The imports run one way, and the judge does not read the defendant.

use std::path::{Path, PathBuf};

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// All of a module but its tests.
fn text(path: &Path) -> String {
    match (path.is_dir(), ["tests", "properties"].iter().any(|it| path.file_stem().unwrap() == *it))
    {
        (_, true) => String::new(),
        (true, _) => path.read_dir().unwrap().map(|it| text(&it.unwrap().path())).collect(),
        _ => std::fs::read_to_string(path)
            .unwrap()
            .split("#[cfg(test)]\nmod tests {")
            .next()
            .unwrap()
            .into(),
    }
}

fn module(name: &str) -> String {
    let folder = source().join(name);
    text(&if folder.is_dir() { folder } else { folder.with_extension("rs") })
}

#[test]
fn each_module_uses_only_those_above_it() {
    let lib = text(&source().join("lib.rs"));
    let groups = lib.split("#[cfg(test)]").next().unwrap().split("\n\n");
    let mut above = Vec::new();
    for group in groups {
        let names: Vec<_> =
            group.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
        for name in &names {
            for used in module(name)
                .split("crate::")
                .skip(1)
                .filter_map(|it| it.split(|it: char| !it.is_alphabetic()).next())
            {
                assert!(used == *name || above.contains(&used), "{name} uses {used}");
            }
        }
        above.extend(names);
    }
    assert!(above.contains(&"cli"));
}

#[test]
fn what_judges_the_logic_does_not_read_it() {
    for name in ["plant", "safety", "judge/sequences", "judge/day"] {
        assert!(
            !["logic::", "program::", ".logic()", "::Name::"]
                .iter()
                .any(|it| module(name).contains(it)),
            "{name}"
        );
    }
}
