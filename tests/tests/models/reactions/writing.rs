//! Writes small SBML and `.net` files.

/// MathML from prefix notation, such as `(times k (minus X 1))`. A head of `@f` calls `f`.
fn mathml(source: &str) -> String {
    let (spaced, mut xml, mut open) = (source.replace(')', " )"), String::new(), Vec::new());
    for word in spaced.split_whitespace() {
        xml += &match word.strip_prefix('(') {
            Some(
                head @ ("piecewise" | "piece" | "otherwise" | "lambda" | "bvar" | "degree"
                | "logbase"),
            ) => {
                open.push(head);
                format!("<{head}>")
            }
            Some(head) => {
                open.push("apply");
                let call = |name| format!("<apply><ci>{name}</ci>");
                head.strip_prefix('@').map_or(format!("<apply><{head}/>"), call)
            }
            None if word == ")" => format!("</{}>", open.pop().unwrap()),
            None if word == "time" => {
                r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>"#
                    .into()
            }
            None if word.starts_with('<') => word.to_owned(),
            None if word.parse::<f64>().is_ok() => format!("<cn>{word}</cn>"),
            None => format!("<ci>{word}</ci>"),
        };
    }
    format!(r#"<math xmlns="http://www.w3.org/1998/Math/MathML">{xml}</math>"#)
}

/// A model in the compartment `cell`, of size 2. Part `k` is on line `k + 3`, in the list that
/// its tag belongs to; parts of one list must follow each other. `{..}` becomes MathML.
pub fn sbml(parts: &[&str]) -> String {
    let mut xml = String::from(
        r#"<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model><listOfCompartments><compartment id="cell" size="2"/>"#,
    );
    let mut list = "Compartments".to_owned();
    for part in parts {
        let tag = &part[1..part.find([' ', '>', '/']).unwrap()];
        let next = match tag {
            "species" => "Species".to_owned(),
            _ if tag.ends_with("Rule") => "Rules".to_owned(),
            _ => format!("{}{}s", tag[..1].to_uppercase(), &tag[1..]),
        };
        if next != list {
            xml += &format!("</listOf{list}><listOf{next}>");
        }
        list = next;
        xml.push('\n');
        for (index, piece) in part.split(['{', '}']).enumerate() {
            xml += &if index % 2 == 0 { piece.to_owned() } else { mathml(piece) };
        }
    }
    format!("{xml}</listOf{list}></model></sbml>")
}

pub fn species(id: &str, amount: u32) -> String {
    format!(
        r#"<species id="{id}" compartment="cell" initialAmount="{amount}" hasOnlySubstanceUnits="true"/>"#
    )
}

pub fn rule(variable: &str, value: &str) -> String {
    format!(r#"<assignmentRule variable="{variable}">{{{value}}}</assignmentRule>"#)
}

pub fn reaction(id: &str, from: &str, to: &str, law: &str) -> String {
    let [from, to] = [from, to].map(|side| {
        let reference = |id| format!(r#"<speciesReference species="{id}"/>"#);
        side.split_whitespace().map(reference).collect::<String>()
    });
    format!(
        "<reaction id=\"{id}\" reversible=\"false\"><listOfReactants>{from}</listOfReactants>\
         <listOfProducts>{to}</listOfProducts><kineticLaw>{{{law}}}</kineticLaw></reaction>"
    )
}

/// `assignments` are `NAME=VALUE`, with `;` between them. `more` is a delay or a priority.
pub fn event(trigger: &str, assignments: &str, more: &str) -> String {
    let assignment = |text: &str| {
        let (name, value) = text.split_once('=').unwrap();
        format!(r#"<eventAssignment variable="{name}">{{{value}}}</eventAssignment>"#)
    };
    let assignments: String = assignments.split(';').map(assignment).collect();
    format!(
        "<event useValuesFromTriggerTime=\"true\">\
         <trigger initialValue=\"false\" persistent=\"true\">{{{trigger}}}</trigger>{more}\
         <listOfEventAssignments>{assignments}</listOfEventAssignments></event>"
    )
}

/// A `.net` file from the lines of its blocks, which it numbers.
pub fn net(parameters: &str, species: &str, reactions: &str, groups: &str) -> String {
    block("parameters", parameters)
        + &block("species", species)
        + &block("reactions", reactions)
        + &block("groups", groups)
}

pub fn block(name: &str, lines: &str) -> String {
    let lines: String =
        (1..).zip(lines.lines()).map(|(k, line)| format!(" {k} {line}\n")).collect();
    format!("begin {name}\n{lines}end {name}\n")
}
