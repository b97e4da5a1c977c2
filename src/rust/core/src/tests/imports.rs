//! Imports run one way: between modules by their layers, and between files without a circle.
//!
//! The sources are read as text, without their tests. A name counts for the file that defines it,
//! whichever `use` it is reached through.

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module may use only those of earlier layers. docs/architecture.md has the same list.
const LAYERS: &[&[&str]] = &[
    &["limits"],
    &["error"],
    &["executor"],
    &["graph"],
    &["numeric"],
    &["model"],
    &["diagnostics"],
    &["reduce"],
    &["factor"],
    &["chain"],
    &["method", "draw"],
    &["plan"],
    &["search"],
];

/// A path from the root of the crate, which is the empty one.
type Name = Vec<String>;

/// The paths that a file writes, from the root.
#[derive(Default)]
struct Source {
    /// Those that it depends on.
    needs: Vec<Name>,
    /// Those of its `use` items, by which other files may reach them.
    passes_on: Vec<Name>,
}

/// Words, `::` and single marks, without comments or a closing module of tests.
fn tokens(text: &str) -> Vec<String> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut spaced = String::new();
    for line in code.lines() {
        for c in line.split("//").next().unwrap().chars().chain([' ']) {
            if c.is_alphanumeric() || c == '_' || c == ':' {
                spaced.push(c)
            } else {
                spaced.extend([' ', c, ' '])
            }
        }
    }
    let spaced = spaced.replace("::", " :: ");
    spaced.split_whitespace().map(String::from).collect()
}

/// Reads a path or a tree of them, such as `a::{b, c::d}`, from the front of `rest`.
fn read_tree(rest: &mut &[String], mut prefix: Name, found: &mut Vec<Name>) {
    let word = &rest[0];
    *rest = &rest[1..];
    match word.as_str() {
        "{" => {
            while rest[0] != "}" {
                read_tree(rest, prefix.clone(), found);
                let end = rest.iter().position(|t| t == "," || t == "}").unwrap();
                *rest = &rest[end + usize::from(rest[end] == ",")..];
            }
            *rest = &rest[1..];
            return;
        }
        "crate" => prefix.clear(),
        "super" => drop(prefix.pop()),
        "self" => {}
        _ => prefix.push(word.clone()),
    }
    if rest.first().is_some_and(|t| t == "::") {
        *rest = &rest[1..];
        return read_tree(rest, prefix, found);
    }
    found.push(prefix);
}

fn read_source(module: &Name, text: &str) -> Source {
    let (tokens, mut source) = (tokens(text), Source::default());
    let (mut rest, mut before) = (&tokens[..], &tokens[..0]);
    while rest.len() > 1 {
        let is_word = rest[0].starts_with(char::is_alphabetic);
        if is_word && rest[1] == "::" {
            let mut found = Vec::new();
            read_tree(&mut rest, module.clone(), &mut found);
            let words_back = |n: usize| before.iter().nth_back(n).map_or("", String::as_str);
            if words_back(0) == "use" {
                source.passes_on.extend(found.clone());
            }
            // A file that only shows a name to others, by `pub use`, does not depend on it.
            if !matches!((words_back(1), words_back(0)), ("pub" | ")", "use")) {
                source.needs.extend(found);
            }
        } else {
            rest = &rest[1..];
        }
        before = &tokens[..tokens.len() - rest.len()];
    }
    source
}

fn read_folder(folder: &Path, module: &Name, texts: &mut BTreeMap<Name, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let name = match stem {
            "tests" | "testing" => continue,
            "mod" | "lib" => module.clone(),
            _ => [&module[..], &[stem.into()]].concat(),
        };
        if path.is_dir() {
            read_folder(&path, &name, texts);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            texts.insert(name, fs::read_to_string(path).unwrap());
        }
    }
}

/// The file that defines `name`. A path into another crate stays in the file that wrote it.
fn home(name: &[String], sources: &BTreeMap<Name, Source>) -> Name {
    let is_file = |&depth: &usize| sources.contains_key(&name[..depth]);
    let (file, inside) = name.split_at((0..=name.len()).rfind(is_file).unwrap());
    let is_ours =
        |path: &Name| !path.starts_with(file) || sources.contains_key(&path[..=file.len()]);
    let leads_on =
        |path: &&Name| !path.is_empty() && path.last() == inside.first() && is_ours(path);
    match sources[file].passes_on.iter().find(leads_on) {
        Some(path) => home(&[path, &inside[1..]].concat(), sources),
        None => file.to_vec(),
    }
}

/// Each import against the layers, and each circle of files.
fn faults(texts: &BTreeMap<Name, String>) -> Vec<String> {
    let read = |(name, text): (&Name, &String)| (name.clone(), read_source(name, text));
    let sources: BTreeMap<Name, Source> = texts.iter().map(read).collect();
    let mut imports = BTreeSet::new();
    for (file, source) in &sources {
        let homes = source.needs.iter().map(|name| home(name, &sources));
        imports.extend(homes.filter(|to| to != file).map(|to| (file.clone(), to)));
    }
    let layer = |name: &Name| match name.first() {
        Some(top) => LAYERS.iter().position(|layer| layer.contains(&&top[..])),
        None => Some(LAYERS.len()),
    };
    let homeless = sources.keys().filter(|name| layer(name).is_none());
    let mut faults: Vec<_> = homeless
        .map(|name| format!("{} has no layer", name.join("/")))
        .collect();
    let mut graph = DiGraph::new();
    let nodes: BTreeMap<_, _> = sources
        .keys()
        .map(|name| (name, graph.add_node(name.join("/"))))
        .collect();
    for (from, to) in &imports {
        graph.add_edge(nodes[from], nodes[to], ());
        if from.first() != to.first() && layer(from) <= layer(to) {
            faults.push(format!("{} uses {}", from.join("/"), to.join("/")));
        }
    }
    for circle in tarjan_scc(&graph)
        .into_iter()
        .filter(|files| files.len() > 1)
    {
        let names: BTreeSet<&str> = circle.iter().map(|&node| &graph[node][..]).collect();
        faults.push(format!("a circle: {}", Vec::from_iter(names).join(", ")));
    }
    faults
}

#[test]
fn the_imports_run_one_way() {
    let mut texts = BTreeMap::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    read_folder(&folder, &Vec::new(), &mut texts);
    assert_eq!(faults(&texts), [""; 0]);
}

#[test]
fn each_kind_of_fault_is_seen() {
    let files = [
        ("", "pub use plan::Report;"),
        ("extra", ""),
        ("graph", "pub use a::A; fn f() { crate::Report::new() }"),
        ("graph a", "use super::{b::{self, B}, c};"),
        ("graph b", "use crate::graph::A; use std::fmt;"),
        (
            "graph c",
            "// crate::plan\n#[cfg(test)]\nmod tests { use crate::plan; }",
        ),
        ("draw", "use crate::method::Estimate;"),
        ("method", "use crate::graph::A;"),
        ("plan", "use task::Task; pub struct Report;"),
        ("plan task", "use super::Report;"),
    ];
    let name = |path: &str| path.split_whitespace().map(String::from).collect();
    let texts = files.map(|(path, text)| (name(path), text.into()));
    let mut found = faults(&texts.into());
    found.sort();
    let expected = [
        "a circle: graph/a, graph/b",
        "a circle: plan, plan/task",
        "draw uses method",
        "extra has no layer",
        "graph uses plan",
    ];
    assert_eq!(found, expected);
}
