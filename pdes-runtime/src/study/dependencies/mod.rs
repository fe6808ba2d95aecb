//! A model's dependency graph, as nodes and arrows.

mod text;

use crate::program::{Access, Fields, Handler, HandlerId, Kind, Trigger};
use crate::simulation::guarded;
use crate::{ModelType, Parameters, Result};

/// Which handler of a model reads, writes and sends what, and with what lookahead.
///
/// Handlers are boxes, fields are ovals and outputs are slanted. A dashed arrow crosses to a
/// neighbouring entity.
#[derive(Clone, Debug)]
pub struct DependencyGraph {
    name: &'static str,
    groups: Vec<(&'static str, Vec<Node>)>,
    arrows: Vec<Arrow>,
}

#[derive(Clone, Debug)]
struct Node {
    id: String,
    shape: Shape,
    label: String,
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    Handler,
    Field,
    Output,
}

#[derive(Clone, Debug)]
struct Arrow {
    from: String,
    to: String,
    label: String,
    reach: Reach,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Reach {
    Own,
    Neighbor,
}

impl DependencyGraph {
    /// The graph of `model`, with the lookaheads and bounds that these parameters give.
    pub fn new(model: ModelType, parameters: &Parameters) -> Result<Self> {
        let (built, kinds) = (model.build(parameters)?, model.form(parameters).kinds);
        let mut graph = Self { name: model.name(), groups: Vec::new(), arrows: Vec::new() };
        let mut outputs: Vec<Node> = Vec::new();
        for (kind, declared) in kinds.iter().enumerate() {
            let mut nodes = Vec::new();
            for (index, field) in declared.fields.iter().enumerate() {
                let shared = if field.shared { "\nshared" } else { "" };
                let label = format!("{}: {}{shared}", field.name, field.type_name);
                nodes.push(Node { id: field_id(kind, index), shape: Shape::Field, label });
            }
            for (index, handler) in declared.handlers.iter().enumerate() {
                let at = HandlerId { kind, index };
                let declared = || (built.bound(at), built.lookahead(at));
                let (bound, lookahead) = guarded("a declaration of the model", declared)?;
                let (id, label) = (handler_id(kind, index), describe(handler, bound));
                graph.connect(kinds, at, lookahead);
                for &name in handler.outputs {
                    let at = outputs.iter().position(|node| node.label == name);
                    let to = format!("o{}", at.unwrap_or(outputs.len()));
                    if at.is_none() {
                        outputs.push(Node {
                            id: to.clone(),
                            shape: Shape::Output,
                            label: name.into(),
                        });
                    }
                    graph.arrows.push(Arrow {
                        from: id.clone(),
                        to,
                        label: "adds".into(),
                        reach: Reach::Own,
                    });
                }
                nodes.push(Node { id, shape: Shape::Handler, label });
            }
            graph.groups.push((declared.name, nodes));
        }
        if !outputs.is_empty() {
            graph.groups.push(("outputs", outputs));
        }
        Ok(graph)
    }

    fn connect(&mut self, kinds: &[Kind], at: HandlerId, lookahead: f64) {
        let (handler, id) = (&kinds[at.kind].handlers[at.index], handler_id(at.kind, at.index));
        let mut arrow = |from: &str, to: &str, label: &str, reach| {
            self.arrows.push(Arrow {
                from: from.into(),
                to: to.into(),
                label: label.into(),
                reach,
            });
        };
        let fields = |accesses: &[Access]| -> Vec<String> {
            let each = accesses.iter().flat_map(|&Access { kind, fields }| {
                let indices = (0..kinds[kind].fields.len()).filter(move |&index| fields.has(index));
                indices.map(move |index| field_id(kind, index))
            });
            each.collect()
        };
        let own = |own: Fields| fields(&[Access { kind: at.kind, fields: own }]);

        let (verb, own_causes, causes) = match handler.trigger {
            Trigger::Poisson(clock) => ("rate", own(clock.own), fields(clock.neighbors)),
            Trigger::Change { own: watched, neighbors } => {
                ("watches", own(watched), fields(neighbors))
            }
            _ => ("", Vec::new(), Vec::new()),
        };
        own_causes.iter().for_each(|field| arrow(field, &id, verb, Reach::Own));
        causes.iter().for_each(|field| arrow(field, &id, verb, Reach::Neighbor));
        let joint = fields(handler.joint);
        for field in
            fields(handler.reads).iter().filter(|f| !joint.contains(f) && !causes.contains(f))
        {
            arrow(field, &id, "reads", Reach::Neighbor);
        }
        own(handler.writes).iter().for_each(|field| arrow(&id, field, "writes", Reach::Own));
        joint.iter().for_each(|field| arrow(&id, field, "joint write", Reach::Neighbor));

        for (kind, declared) in kinds.iter().enumerate() {
            for (index, target) in declared.handlers.iter().enumerate() {
                let (to, alike) = (handler_id(kind, index), kind == at.kind);
                if let Trigger::Message { message, .. } = target.trigger {
                    if handler.sends.contains(&message) {
                        let label = format!("sends {message}\nlookahead {lookahead}");
                        arrow(&id, &to, &label, Reach::Neighbor);
                    }
                    if alike && handler.schedules.contains(&message) {
                        arrow(&id, &to, &format!("schedules {message}"), Reach::Own);
                    }
                } else if alike && handler.sets.contains(&target.name) {
                    arrow(&id, &to, "sets", Reach::Own);
                }
            }
        }
    }
}

fn field_id(kind: usize, index: usize) -> String {
    format!("k{kind}f{index}")
}

fn handler_id(kind: usize, index: usize) -> String {
    format!("k{kind}h{index}")
}

fn describe(handler: &Handler, bound: Option<f64>) -> String {
    let mut traits = vec![match handler.trigger {
        Trigger::Start => "start".to_owned(),
        Trigger::Message { message, guarded: true } => format!("on {message}, guarded"),
        Trigger::Message { message, .. } => format!("on {message}"),
        Trigger::Timer => "timer".to_owned(),
        Trigger::Poisson(clock) if clock.per_edge => "Poisson, per edge".to_owned(),
        Trigger::Poisson(_) => "Poisson".to_owned(),
        Trigger::Change { .. } => "on change".to_owned(),
    }];
    traits.extend(bound.map(|bound| format!("bound {bound}")));
    traits.extend((handler.priority != 0).then(|| format!("priority {}", handler.priority)));
    traits.extend(handler.promises.then(|| "promises".to_owned()));
    format!("{}\n{}", handler.name, traits.join(", "))
}
