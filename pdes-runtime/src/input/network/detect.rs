//! Tells the formats of graphs apart.

use super::{edge_list, graph::Network, matrix_market, metis, preface::Preface};
use crate::input::number::size;
use crate::input::text::{Text, before_comment};
use crate::{Error, ErrorKind, Result};

pub(super) fn parse(text: &Text) -> Result<Network> {
    if let Some(banner) = matrix_market::banner(text) {
        return matrix_market::parse(text, Some(banner));
    }
    let (line, first) = text.lines().next().ok_or_else(|| text.refuse("there are no edges"))?;
    if let Some(format) = foreign_format(first) {
        let cause = format!("this looks like {format}; export the graph as an edge list or CSV");
        return Err(text.error(line, cause));
    }
    let top: Vec<Vec<&str>> = (text.lines().take(64))
        .map(|(_, row)| before_comment(row).split_ascii_whitespace().collect())
        .collect();
    let whole = |row: &Vec<&str>| row.iter().all(|word| size(word).is_some());
    if Preface::of(text).bipartite || !whole(&top[0]) || !(2..=4).contains(&top[0].len()) {
        return edge_list::parse(text);
    }
    if text.has_extension(&["mtx", "mm"]) && top[0].len() == 3 {
        return matrix_market::parse(text, None);
    }

    // An edge list all but never passes the checks of METIS, so a file that does is one.
    let widths = || top[1..].iter().map(Vec::len);
    let listed = top.iter().all(|row| row.len() == top[0].len());
    if listed && text.has_extension(&["csv", "tsv", "edges", "edgelist", "el"]) {
        return edge_list::parse(text);
    }
    let failure = match metis::parse(text) {
        Ok(network) => return Ok(network),
        Err(failure) => failure,
    };
    let from_zero = top.iter().any(|row| row.iter().take(2).any(|word| *word == "0"));
    let ragged = widths().max() > Some(top[0].len().max(3)) && widths().min() != widths().max();
    if text.has_extension(&["graph", "metis", "chaco"]) && !(listed && from_zero && top.len() > 1) {
        Err(with_advice(failure, "if this is an edge list, end its name in .txt", listed))
    } else if ragged && top.iter().all(whole) && !from_zero {
        Err(with_advice(failure, "its rows differ in length, so it was read as METIS", true))
    } else {
        edge_list::parse(text)
    }
}

fn with_advice(error: Error, advice: &str, applies: bool) -> Error {
    match error.kind() {
        ErrorKind::Input if applies => Error::new(error.kind(), format!("{error} ({advice})")),
        _ => error,
    }
}

/// A format whose lines would otherwise pass for edges.
fn foreign_format(first: &str) -> Option<&'static str> {
    let first = first.to_lowercase();
    let words: Vec<&str> = first.split_ascii_whitespace().collect();
    Some(match words[..] {
        [tag, ..] if ["<?xml", "<graphml", "<gexf"].iter().any(|t| tag.starts_with(t)) => "XML",
        ["<!doctype" | "<html" | "<html>", ..] => "a web page",
        ["*vertices" | "*network", ..] => "Pajek",
        ["graph" | "graph["] | ["graph", "[", ..] => "GML",
        ["creator", by, ..] if by.starts_with('"') => "GML",
        ["digraph" | "digraph{" | "graph{", ..] => "DOT",
        ["graph" | "strict", ..] if first.contains('{') => "DOT",
        ["p", "edge" | "sp" | "col", _, _] | ["c"] => "DIMACS",
        ["version", address] if address.contains("git-lfs") => "a Git LFS pointer",
        [start, ..] if start.starts_with(['{', '[']) => "JSON",
        _ => return None,
    })
}
