//! BioNetGen's `.net` files, and the selector on networks of mass action.

use super::writing::{block, net};
use super::{assert_law, assert_moments, assert_refused, outcome, parse};
use pdes_runtime::Random;

#[test]
fn a_pair_of_one_species_is_counted_as_n_times_n_less_one() {
    let file =
        net("k 0.02\nback 2*k*10 # a comment", "A() 30\nB() 0", "1,1 2 0.5*k\n2 1,1 back", "");
    assert_law(&file, 2.0, 30, |a| vec![(-2, 0.01 * a * (a - 1.0)), (2, 0.4 * (30.0 - a) / 2.0)]);
}

#[test]
fn three_reactants_and_a_fixed_species() {
    let file = net("", "A() 20\n@cell::$Fuel() 4", "1,1,1 1 0.002\n2,1 0 0.1", "");
    assert_law(&file, 1.0, 20, |a| vec![(-2, 0.002 * a * (a - 1.0) * (a - 2.0)), (-1, 0.4 * a)]);
}

/// Three levels of the tree, and counts that leave their brackets in both directions.
#[test]
fn many_reactions_each_go_at_their_own_rate() {
    let rate = |k: u32| f64::from(k % 7) * 0.003;
    let products: String = (1..=150).map(|k| format!("\nP{k} 0")).collect();
    let reactions: String = (1..=150).map(|k| format!("1 {} {}\n", k + 1, rate(k))).collect();
    let chosen = [3, 8, 9, 64, 65, 66, 129, 146, 150];
    let members = chosen.map(|k| format!("2*{}", k + 1)).join(",");
    let file = net("", &format!("A 40{products}"), &reactions, &format!("Some {members}\nNone"));
    let total: f64 = (1..=150).map(rate).sum();
    let p = chosen.map(rate).iter().sum::<f64>() / total * (1.0 - (-total).exp());
    assert_moments(&file, 1.0, 80.0 * p, 160.0 * p * (1.0 - p));
}

#[test]
fn functions_and_the_named_laws_follow_bionetgen() {
    let free = |s: f64| (s - 8.0 + ((s - 8.0).powi(2) + 20.0 * s).sqrt()) / 2.0;
    let laws: [(&str, &dyn Fn(f64) -> f64); 4] = [
        ("f", &|s| 3.0 * s * 2.0 / (5.0 + s)),
        ("Sat k K", &|s| 3.0 * 2.0 * s / (5.0 + s)),
        ("0.5*Hill k K 3", &|s| 3.0 * s.powi(3) / (125.0 + s.powi(3))),
        ("MM k K", &|s| 6.0 * free(s) / (5.0 + free(s))),
    ];
    for (law, rate) in laws {
        let file = net("k 2\nK 5", "S 12\nE 3", &format!("1,2 2 {law}"), "Left 1")
            + &block("functions", "f() k/(K+Left)");
        assert_law(&file, 1.5, 12, |s| vec![(-1, rate(s))]);
    }
}

fn constant(source: &str) -> String {
    net(&format!("two 2\nx {source}"), "$A x", "", "")
}

#[test]
fn expressions_have_the_usual_precedence() {
    for (source, value) in [
        ("1 + 2*3 - 8/2/two", 5.0),
        ("-two^2 + 2**-1", -3.5),
        ("1.5e+1-1E1-.5", 4.5),
        ("if(two >= 2 && two != 3, max(1, 7, 3), 0) + (1 > two || 0)", 7.0),
        ("rint(2.5) + log2(8) + ln(_e) + cos(_pi) + avg(1, 3)", 8.0),
    ] {
        assert_eq!(outcome(&parse(&constant(source)).unwrap(), 0, 0.0), [value], "{source}");
    }
}

#[test]
fn what_is_not_understood_is_refused_with_its_line() {
    let one = |reaction| net("", "A 1", reaction, "");
    let doubling: String = (1..40).map(|k| format!("f{k}() f{0}+f{0}\n", k - 1)).collect();
    for (file, expected) in [
        (constant("tfun(1)"), "f:3: the function `tfun` of 1 argument is not supported"),
        (constant("tw0"), "f:3: `tw0` is not defined above; did you mean `two`?"),
        (constant("2^3^2"), "f:3: a power of a power is ambiguous"),
        (constant("1 2"), "f:3: expected an operator at `2`"),
        (constant("time()"), "f:3: `time()` is not constant"),
        (constant(&"(".repeat(100_000)), "f:3: brackets nest over 128 deep"),
        (net("", "A 1e-9", "", ""), "f:4: species `A` starts with an amount of 1e-9"),
        (one("1 2 1"), "f:7: reaction `1` lists `2`, the number of no species"),
        (net("k 1", "A 1", "1 0 k", "k 1"), "f:8: `k` is both a parameter and a group"),
        (one("1 0"), "f:7: expected a number, a name or `(` at the end"),
        (one("1 0 MM 1 1"), "f:7: `MM` has the wrong number of constants or reactants"),
        (one("") + &block("population maps", ""), "f:10: the block `population maps` is not"),
        (one("") + "simulate({})", "f:10: `simulate({})` is not supported outside a block"),
        (one("").replace("end groups", ""), "f:8: the block `groups` never ends"),
        (net("", "A 1", "", "time 1"), "f:9: group `time` has the name of another column"),
        (one("") + &block("functions", &format!("f0() time()\n{doubling}")), "f:30: with its def"),
        (block("seed species", "A() 1"), "f:1: `seed species` is a block of a `.bngl` file"),
        (String::new(), "f: this is neither SBML nor a `.net` file"),
    ] {
        assert_refused(&file, expected);
    }
}

#[test]
fn any_string_of_tokens_is_read_or_refused() {
    let tokens: Vec<_> =
        "( ( ) ) , + - * / ^ < == && || 1 2.5 1e two if max exp time é .".split(' ').collect();
    let (rng, mut read) = (&mut Random::new(1), 0);
    for _ in 0..5000 {
        let source: String = (0..rng.below(9)).map(|_| tokens[rng.below(tokens.len())]).collect();
        match parse(&constant(&source)) {
            Ok(_) => read += 1,
            Err(error) => assert!(error.to_string().starts_with("f:3: "), "{source}: {error}"),
        }
    }
    assert!(read > 50);
}
