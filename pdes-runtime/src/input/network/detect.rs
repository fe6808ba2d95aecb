//! Tells the formats of graphs apart.

use super::layout::Layout;
use super::{
    edge_list, gml, graph::Network, graphml, matrix_market, metis, pajek, preface::Preface,
};
use crate::input::number::size;
use crate::input::text::{Text, before_comment};
use crate::{Error, ErrorKind, Result};

pub(super) fn parse(text: &Text) -> Result<Network> {
    if let Some(banner) = matrix_market::banner(text) {
        return matrix_market::parse(text, Some(banner));
    }
    let (line, first) = text.lines().next().ok_or_else(|| text.refuse("there are no edges"))?;
    let edge_list = || edge_list::parse(text, &Layout::of(text)?).map(|(network, _)| network);
    match marked_format(text, first) {
        Some(Format::Gml) => return gml::parse(text),
        Some(Format::GraphMl) => return graphml::parse(text),
        Some(Format::Pajek) => return pajek::parse(text),
        Some(Format::Foreign(format)) => {
            let advice = "export the graph as GraphML, GML or CSV";
            return Err(text.error(line, format!("this looks like {format}; {advice}")));
        }
        None => {}
    }
    let top: Vec<Vec<&str>> = (text.lines().take(64))
        .map(|(_, row)| before_comment(row).split_ascii_whitespace().collect())
        .collect();
    let whole = |row: &Vec<&str>| row.iter().all(|word| size(word).is_some());
    if Preface::of(text).bipartite || !whole(&top[0]) || !(2..=4).contains(&top[0].len()) {
        return edge_list();
    }
    if text.has_extension(&["mtx", "mm"]) && top[0].len() == 3 {
        return matrix_market::parse(text, None);
    }

    // An edge list all but never passes the checks of METIS, so a file that does is one.
    let widths = || top[1..].iter().map(Vec::len);
    let listed = top.iter().all(|row| row.len() == top[0].len());
    if listed && text.has_extension(&["csv", "tsv", "edges", "edgelist", "el"]) {
        return edge_list();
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
        edge_list()
    }
}

fn with_advice(error: Error, advice: &str, applies: bool) -> Error {
    match error.kind() {
        ErrorKind::Input if applies => Error::new(error.kind(), format!("{error} ({advice})")),
        _ => error,
    }
}

/// A format whose lines would otherwise pass for edges.
enum Format {
    Gml,
    GraphMl,
    Pajek,
    Foreign(&'static str),
}

/// The format that the `first` line or the extension shows.
fn marked_format(text: &Text, first: &str) -> Option<Format> {
    let first = first[..first.floor_char_boundary(200)].to_lowercase();
    let words: Vec<&str> = first.split_ascii_whitespace().collect();
    let starts = |marks: &[&str]| marks.iter().any(|mark| first.starts_with(mark));
    Some(match words[..] {
        ["<!doctype", "html" | "html>", ..] | ["<html" | "<html>", ..] => {
            Format::Foreign("a web page")
        }
        _ if starts(&["<?xml", "<graphml", "<gexf", "<!--", "<!doctype"]) => Format::GraphMl,
        ["*vertices" | "*network", ..] => Format::Pajek,
        ["version", address] if address.contains("git-lfs") => Format::Foreign("a Git LFS pointer"),
        ["graph"] | ["graph", "[", ..] => Format::Gml,
        _ if starts(&["graph[", "graph [node"]) || text.has_extension(&["gml"]) => Format::Gml,
        ["creator", by, ..] if by.starts_with('"') => Format::Gml,
        _ if text.has_extension(&["graphml"]) => Format::GraphMl,
        ["digraph" | "digraph{" | "graph{", ..] => Format::Foreign("DOT"),
        ["graph" | "strict", ..] if first.contains('{') => Format::Foreign("DOT"),
        ["p", "edge" | "sp" | "col", _, _] | ["c"] => Format::Foreign("DIMACS"),
        ["dl", ..] if words.len() == 1 || first.contains('=') => Format::Foreign("UCINET's DL"),
        _ if starts(&["nodedef>"]) => Format::Foreign("GDF"),
        _ if starts(&["{", "["]) => Format::Foreign("JSON"),
        // Under a title, a heading still shows Pajek, and `graph [` GML.
        _ => text.lines().take(8).find_map(|(_, line)| {
            let is_heading = line.get(..10).is_some_and(|it| it.eq_ignore_ascii_case("*vertices "));
            if is_heading {
                Some(Format::Pajek)
            } else {
                (line == "graph [").then_some(Format::Gml)
            }
        })?,
    })
}
