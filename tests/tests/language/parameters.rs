//! Parameters: their text, their limits, and the way back from a model to its text.

use crate::depot::{Depot, Grade};
use pdes_runtime::__private::{Program, Value};
use pdes_runtime::{ErrorKind, prelude::*};

fn depot(settings: &[(&str, &str)]) -> Result<Depot> {
    Depot::new(&settings.iter().copied().collect())
}

#[test]
fn defaults_and_tables_fill_in_what_is_left_out() {
    let depot = depot(&[("pumps", "4")]).unwrap();
    assert_eq!((depot.pumps, depot.shut, depot.capacity), (4, 1, 50));
    assert_eq!((depot.grade, depot.prices, depot.plan), (Grade::LowSulfur, vec![1.5, 2.0], None));
    assert_eq!(depot.label, "north yard");
}

#[test]
fn values_are_read_as_people_write_them() {
    for text in ["20", " 20 ", "2e1", "20.0", "2_0", "+20"] {
        assert_eq!(depot(&[("pumps", text)]).unwrap().pumps, 20);
    }
    assert_eq!(depot(&[("grade", "Low_Sulfur")]).unwrap().grade, Grade::LowSulfur);
    assert_eq!(depot(&[("prices", "1, 2.5,3")]).unwrap().prices, [1.0, 2.5, 3.0]);
    assert!(depot(&[("prices", "")]).unwrap().prices.is_empty());
    assert!(depot(&[("leaky", "True")]).unwrap().leaky);
}

#[test]
fn a_refusal_names_the_parameter_and_the_cause() {
    let cases = [
        ("pumps", "0", "must be at least 1 and at most 100, not 0"),
        ("pumps", "-1", "-1 is negative"),
        ("pumps", "2.5", "`2.5` is not a whole number"),
        ("pumps", "", "`` is not a whole number"),
        ("pumps", "5e9", "5000000000 is not between 0 and 4294967295"),
        ("pumps", "1e300", "`1e300` is too large"),
        ("pumps", "13", "there is no plan for 13"),
        ("pumps", "60", "the tank cannot hold that much"),
        ("shut", "4", "must be at least 0 and at most 3, not 4"),
        ("demand", "0", "must be above 0, not 0"),
        ("demand", "NaN", "`NaN` is not a number"),
        ("demand", "inf", "must be finite"),
        ("prices", "1,-2", "must be at least 0, not -2"),
        ("prices", "1,1e39", "must be finite"),
        ("prices", "1,2,3,4,5", "there are more prices than pumps"),
        ("grade", "reglar", "`reglar` is not a choice; did you mean `regular`?"),
        ("leaky", "perhaps", "`perhaps` is not a choice; choose from false, true"),
    ];
    for (name, text, cause) in cases {
        let error = depot(&[(name, text)]).unwrap_err();
        assert_eq!(error.to_string(), format!("parameter `{name}`: {cause}"));
        assert_eq!(error.kind(), ErrorKind::Parameter);
    }
    let unknown = depot(&[("pmups", "3")]).unwrap_err().to_string();
    assert_eq!(unknown, "`fuel-depot` has no parameter `pmups`; did you mean `pumps`?");
}

#[test]
fn each_parameter_describes_itself() {
    let described: Vec<_> = Depot::parameters()
        .into_iter()
        .map(|it| format!("{} = {}: {}", it.name, it.default, it.allowed))
        .collect();
    let expected = [
        "pumps = 3: a whole number, at least 1 and at most 100",
        "shut = 1: a whole number, in 0..=pumps",
        "demand = 0.5: a number, above 0",
        "target = inf: a number",
        "prices = 1.5,2.0: a list with commas, each a number, at least 0",
        "grade = low-sulfur: one of regular, low-sulfur",
        "label = north yard: text",
        "leaky = false: true or false",
        "plan = : a file",
    ];
    assert_eq!(described, expected);
    assert_eq!(Depot::parameters()[0].doc, "How many pumps there are.");
}

fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}

#[test]
fn reported_values_build_the_same_model() {
    let mut rng = Random::new(1);
    for _ in 0..500 {
        let demand = f64::from_bits(rng.random_range(1..f64::INFINITY.to_bits())).to_string();
        let price = f32::from_bits(rng.random_range(0..f32::INFINITY.to_bits())).to_string();
        let odd = [("label", " a, \"b\" "), ("plan", "a b.csv"), ("target", "-inf")];
        let model = depot(&[("demand", &demand), ("prices", &price), odd[rng.below(3)]]).unwrap();
        let given = model.values().into_iter().filter(|(_, value)| !value.is_null());
        let again = given.fold(Parameters::new(), |all, (name, it)| all.with(name, text(&it)));
        assert_eq!(format!("{:?}", Depot::new(&again).unwrap()), format!("{model:?}"));
    }
}
