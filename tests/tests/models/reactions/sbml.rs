//! SBML without events.

use super::writing::{reaction, rule, sbml, species};
use super::{assert_law, assert_moments, assert_refused, outcome, parse};
use pdes_runtime::{input::Text, reactions::ReactionNetwork};

#[test]
fn a_name_means_a_concentration_and_a_local_parameter_hides_a_global_one() {
    let local =
        r#"<listOfLocalParameters><localParameter id="k" value="0.6"/></listOfLocalParameters>"#;
    let file = sbml(&[
        r#"<species id="X" compartment="cell" initialConcentration="15"/>"#,
        r#"<species id="Food" compartment="cell" initialAmount="5" boundaryCondition="true"/>"#,
        r#"<parameter id="k" value="4"/>"#,
        &reaction("feed", "Food", "X", "(times k Food)"),
        &reaction("decay", "X", "", "(times k X)")
            .replace("</kineticLaw>", &format!("{local}</kineticLaw>")),
    ]);
    // Binomial survivors, and Poisson newcomers.
    let p = (-0.3_f64 * 2.0).exp();
    let newcomers = 10.0 / 0.3 * (1.0 - p);
    assert_moments(&file, 2.0, 30.0 * p + newcomers, 30.0 * p * (1.0 - p) + newcomers);
    let values = [("k", 0.0), ("decay.k", 0.0), ("cell", 4.0)];
    let still = ReactionNetwork::parse_with(&Text::new("f", &file), &values).unwrap();
    assert_eq!(outcome(&still, 1, 50.0), [60.0, 5.0]);
}

#[test]
fn functions_rules_and_initial_assignments_feed_a_law() {
    let file = sbml(&[
        r#"<functionDefinition id="mm">{(lambda (bvar s) (bvar X) (divide s (plus s X)))}</functionDefinition>"#,
        &species("X", 0),
        &species("twice", 0),
        r#"<parameter id="start" value="7"/>"#,
        r#"<initialAssignment symbol="X">{(times cell start)}</initialAssignment>"#,
        &rule("twice", "(times 2 X)"),
        &reaction("r", "X", "", "(times 9 (@mm twice 6))"),
    ]);
    assert_law(&file, 1.0, 14, |x| vec![(-1, 9.0 * x / (x + 3.0))]);
    let [x, twice] = outcome(&parse(&file).unwrap(), 1, 1.0)[..] else { panic!() };
    assert_eq!(twice, 2.0 * x);
}

#[test]
fn a_reversible_reaction_keeps_its_noise_at_equilibrium() {
    let law = "(times cell (minus (times 0.5 A) (times 0.5 B)))";
    let both_ways = reaction("r", "A", "B", law).replace(r#" reversible="false""#, "");
    let file = sbml(&[&species("A", 5), &species("B", 5), &both_ways]);
    assert_law(&file, 1.0, 5, |a| vec![(-1, a), (1, 10.0 - a)]);
}

#[test]
fn a_rate_that_reads_the_time_is_exact() {
    // Births alone are Poisson, with the integral of their rate for a mean.
    for (law, until, mean) in [
        ("(times 3 (plus 1 (sin (times 5 time))))", 2.0, 6.0 + 0.6 * (1.0 - 10f64.cos())),
        ("(exp (times 40 (minus time 0.9)))", 1.0, (4f64.exp() - (-36f64).exp()) / 40.0),
        ("(piecewise (piece 5000 (lt 700 time 700.001)) (otherwise 0))", 1000.0, 5.0),
        ("(divide 4 (plus time 0.01))", 0.99, 4.0 * 100f64.ln()),
    ] {
        assert_moments(&sbml(&[&species("X", 0), &reaction("r", "", "X", law)]), until, mean, mean);
    }
    let file = sbml(&[&species("X", 20), &reaction("r", "X", "", "(times X time)")]);
    let p = (-1.5_f64 * 1.5 / 2.0).exp();
    assert_moments(&file, 1.5, 20.0 * p, 20.0 * p * (1.0 - p));
    assert_eq!(outcome(&parse(&file).unwrap(), 1, f64::INFINITY), [0.0]);
}

fn constant(source: &str) -> String {
    sbml(&[&species("X", 0), &rule("X", source)])
}

#[test]
fn operators_mean_what_mathml_says() {
    for (source, value) in [
        ("(plus (times) (plus) (minus 3) (minus 9 1))", 6.0),
        ("(plus (root (degree 3) 8) (root 9) (log 100) (log (logbase 2) 8))", 10.0),
        ("(plus (quotient -7 2) (rem -7 2) (ceiling 0.2) (factorial 4))", 21.0),
        ("(plus (lt 1 2 3) (gt 3 1 2) (xor 1 1 1) (implies 0 0) (neq 1 1))", 3.0),
        ("(plus (sec 0) (arcsec 1) (arccos -1) (minus <pi/>))", 1.0),
        ("(piecewise (piece 1 <false/>) (piece 2 <true/>) (piece 3 <true/>))", 2.0),
    ] {
        let found = outcome(&parse(&constant(source)).unwrap(), 0, 0.0)[0];
        assert!((found - value).abs() < 1e-12, "{source}: {found}");
    }
    let numbers = r#"<cn type="e-notation"> 2.5 <sep/> 2 </cn><cn type="rational">1<sep/>4</cn>"#;
    let file = constant("(plus 0)").replace("<cn>0</cn>", numbers);
    assert_eq!(outcome(&parse(&file).unwrap(), 0, 0.0), [250.25]);
}

#[test]
fn level_2_with_prefixes_remarks_and_a_stoichiometry_formula() {
    let file = r#"<?xml version="1.0"?>
<s:sbml xmlns:s="http://www.sbml.org/sbml/level2/version4" xmlns:m="http://www.w3.org/1998/Math/MathML"
  level="2" version="4"><s:model><s:notes><p>Any <b>prose</b> &amp; more</p></s:notes>
<s:listOfCompartments><s:compartment id="c" size="1"/></s:listOfCompartments>
<s:listOfSpecies><s:species id="A" compartment="c" initialAmount="4"/><!-- a remark -->
<s:species id="B" compartment="c" initialAmount="0"/></s:listOfSpecies>
<s:listOfReactions><s:reaction id="r"><s:listOfReactants><s:speciesReference species="A"/></s:listOfReactants>
<s:listOfProducts><s:speciesReference species="B"><s:stoichiometryMath><m:math><m:cn>3</m:cn></m:math>
</s:stoichiometryMath></s:speciesReference></s:listOfProducts>
<s:kineticLaw><m:math><m:apply><m:times/><m:ci> k </m:ci><m:ci> A </m:ci></m:apply></m:math>
<s:listOfParameters><s:parameter id="k" value="1"/></s:listOfParameters></s:kineticLaw>
</s:reaction></s:listOfReactions></s:model></s:sbml>"#;
    assert_eq!(outcome(&parse(file).unwrap(), 1, f64::INFINITY), [0.0, 12.0]);
}

#[test]
fn a_package_is_refused_only_if_it_is_required_and_used() {
    let with = |required, part| {
        let package = format!(r#"<sbml xmlns:p="urn:package" p:required="{required}" "#);
        constant("1").replace("<sbml ", &package).replace("<model>", &format!("<model>{part}"))
    };
    assert!(parse(&with(false, "<p:layout/>")).is_ok() && parse(&with(true, "")).is_ok());
    assert_refused(&with(true, "<p:submodel/>"), "f:2: `p:submodel` is not supported");
}

#[test]
fn what_is_not_supported_is_refused_by_name_and_line() {
    let x = species("X", 1);
    let with = |part: &str| sbml(&[&x, part]);
    let decay = reaction("r", "X", "", "X");
    let changed = |from, to| with(&decay.replace(from, to));
    let delay = r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/delay"/>"#;
    let looping = r#"<functionDefinition id="f">{(lambda (bvar a) (@f a))}</functionDefinition>"#;
    let net_rate = reaction("r", "X", "", "(sin X)").replace("false", "true");
    for (file, expected) in [
        (with(r#"<rateRule variable="X">{1}</rateRule>"#), "f:4: rateRule `X` is not supported"),
        (with("<algebraicRule>{X}</algebraicRule>"), "f:4: `algebraicRule` is not supported"),
        (with("<constraint>{X}</constraint>"), "f:4: `constraint` is not supported"),
        (changed("reversible", r#"fast="true" reversible"#), "f:4: reaction `r` is `fast`"),
        (changed("reversible", "reversable"), "f:4: the attribute `reversable` of reaction `r`"),
        (changed("{X}", ""), "f:4: reaction `r` has no kinetic law"),
        (changed("{X}", "{X}{X}"), "f:4: `kineticLaw` has a second `math`"),
        (changed("{X}", "{Y}"), "f:4: `Y` is not defined"),
        (
            changed(r#""X"/"#, r#""X" stoichiometry="1.5"/"#),
            "f:4: reaction `r` changes species `X` by -1.5",
        ),
        (with(&net_rate), "f:4: reaction `r` is reversible, but its law is not"),
        (with(&decay).replace(r#"Amount="1""#, r#"Amount="0.25""#), "f:3: species `X` starts with"),
        (
            sbml(&[&x, &rule("X", "1"), &decay]),
            "f:5: this changes species `X`, which follows a rule",
        ),
        (sbml(&[&x, &x]), "f:4: species `X` has an `id` that line 3 has too"),
        (constant("X"), "f:4: species `X` is defined by itself"),
        (constant("(diff 1)"), "f:4: `diff` with 1 operand is not supported"),
        (constant("(plus 1 1)").replace("<plus/>", delay), "f:4: the csymbol `delay` is not"),
        (
            constant(&("(minus ".repeat(9999) + "1" + &")".repeat(9999))),
            "f:4: elements nest over 128",
        ),
        (sbml(&[looping, &x, &rule("X", "(@f 1)")]), "f:3: definitions and calls nest over 128"),
        (constant("1").replace(r#"level="3""#, r#"level="1""#), "f:1: SBML Level `1` is not"),
        (constant("1").replace("</model></sbml>", ""), "f:2: this `model` never closes"),
        (constant("1").replace("</model>", ""), "f:4: this is not valid XML"),
        ("<html/>".to_owned(), "f:1: this XML is `html`, and not SBML"),
    ] {
        assert_refused(&file, expected);
    }
}
