//! A dependency graph in the languages of Graphviz and Mermaid.

use super::{Arrow, DependencyGraph, Node, Reach, Shape};

impl DependencyGraph {
    /// The graph in Graphviz's DOT language.
    pub fn to_dot(&self) -> String {
        let quote =
            |text: &str| text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
        let mut lines =
            vec![format!("digraph \"{}\" {{", quote(self.name)), "  rankdir=LR;".into()];
        for (index, (name, nodes)) in self.groups.iter().enumerate() {
            lines.push(format!("  subgraph cluster_{index} {{\n    label=\"{}\";", quote(name)));
            lines.extend(nodes.iter().map(|Node { id, shape, label }| {
                let shape = match shape {
                    Shape::Handler => "box",
                    Shape::Field => "ellipse",
                    Shape::Output => "parallelogram",
                };
                format!("    {id} [shape={shape}, label=\"{}\"];", quote(label))
            }));
            lines.push("  }".into());
        }
        lines.extend(self.arrows.iter().map(|Arrow { from, to, label, reach }| {
            let style = if *reach == Reach::Neighbor { ", style=dashed" } else { "" };
            format!("  {from} -> {to} [label=\"{}\"{style}];", quote(label))
        }));
        lines.join("\n") + "\n}\n"
    }

    /// The graph as a Mermaid flowchart.
    pub fn to_mermaid(&self) -> String {
        let quote = |text: &str| -> String {
            let escape = |character: char| match character {
                '\n' => "<br>".to_owned(),
                '"' | '#' | '&' | '<' | '>' | '`' | '|' => format!("#{};", u32::from(character)),
                _ => character.to_string(),
            };
            text.chars().map(escape).collect()
        };
        let mut lines = vec!["flowchart LR".to_owned()];
        for (index, (name, nodes)) in self.groups.iter().enumerate() {
            lines.push(format!("  subgraph g{index} [\"{}\"]", quote(name)));
            lines.extend(nodes.iter().map(|Node { id, shape, label }| {
                let (open, close) = match shape {
                    Shape::Handler => ("[", "]"),
                    Shape::Field => ("([", "])"),
                    Shape::Output => ("[/", "/]"),
                };
                format!("    {id}{open}\"{}\"{close}", quote(label))
            }));
            lines.push("  end".into());
        }
        lines.extend(self.arrows.iter().map(|Arrow { from, to, label, reach }| {
            let arrow = if *reach == Reach::Neighbor { "-.->" } else { "-->" };
            format!("  {from} {arrow}|\"{}\"| {to}", quote(label))
        }));
        lines.join("\n") + "\n"
    }
}
