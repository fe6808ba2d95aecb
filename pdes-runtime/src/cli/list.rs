//! The `list` subcommand.

use super::format::columns;
use crate::ModelType;

pub(super) fn models(models: &[ModelType]) -> String {
    let row = |model: &ModelType| vec![model.name().to_owned(), first_paragraph(model.doc())];
    columns("", &models.iter().map(row).collect::<Vec<_>>())
}

pub(super) fn model(model: ModelType) -> String {
    let parameters = model.parameters().into_iter().map(|it| {
        let default = if it.default.is_empty() { "(none)".to_owned() } else { it.default };
        let about = format!("{} [{}]", one_line(it.doc), it.allowed);
        vec![it.name.to_owned(), default, about.trim_start().to_owned()]
    });
    let observables = model.observables().into_iter().map(|(name, doc)| vec![name, one_line(doc)]);
    let records = model.records.iter().map(|it| vec![it.name.to_owned(), it.columns.join(", ")]);
    let sections: [(&str, Vec<_>); 3] = [
        ("Parameters and defaults", parameters.collect()),
        ("Observables", observables.collect()),
        ("Records", records.collect()),
    ];
    let mut text = format!("{}: {}\n", model.name(), model.doc().trim());
    for (title, rows) in sections.iter().filter(|(_, rows)| !rows.is_empty()) {
        text += &format!("\n{title}\n{}", columns("  ", rows));
    }
    text
}

pub(super) fn first_paragraph(doc: &str) -> String {
    one_line(doc.trim().split("\n\n").next().unwrap_or_default())
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
