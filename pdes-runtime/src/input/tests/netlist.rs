use super::*;
use crate::input::Gate;

fn netlist(file: &str) -> Result<Netlist> {
    Netlist::parse(&Text::new("f", file))
}

/// The vectors for the inputs `a`, `b` and `c`, as text.
fn vectors(file: &str) -> Result<Vec<String>> {
    let read = netlist("INPUT(a)\nINPUT(b)\nINPUT(c)")?.parse_vectors(&Text::new("v", file))?;
    Ok(read
        .iter()
        .map(|bits| bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect())
        .collect())
}

#[test]
fn a_loop_through_a_flip_flop_is_a_circuit() {
    let file = "A toggle\noutput( y )\ny = buf(n); # out\nn=XOR(t,q)\nq = DFF(y)\nInput(t)\n";
    let circuit = netlist(file).unwrap();
    let nets: Vec<_> =
        circuit.nets.iter().map(|n| (&*n.name, n.gate, &*n.inputs, n.line)).collect();
    assert_eq!(nets[..2], [("y", Gate::Buffer, &[1][..], 3), ("n", Gate::Xor, &[3, 2], 4)]);
    assert_eq!(nets[2..], [("q", Gate::FlipFlop, &[0][..], 5), ("t", Gate::Input, &[], 6)]);
    assert_eq!(
        (circuit.inputs, circuit.outputs, circuit.order),
        (vec![3], vec![0], vec![2, 3, 1, 0])
    );
}

#[test]
fn a_malformed_netlist_is_refused_at_its_line() {
    for (rest, expected) in [
        ("y = AND(in1, in2)", "f:2: net `in2` is not defined; did you mean `in1`?"),
        ("OUTPUT(y)", "f:2: net `y` is not defined"),
        ("y = NANDD(in1, in1)", "f:2: unknown gate `NANDD`; did you mean `NAND`?"),
        ("\nin1 = NOT(in1)", "f:3: net `in1` is defined twice, first on line 1"),
        ("y = NOT(in1, in1)", "f:2: NOT takes 1 input, not 2"),
        ("y = LUT 0x8 (in1)", "f:2: the truth table has more than the 2 bits"),
        ("y = LUT 8 (in1, in1)", "f:2: expected a truth table in hexadecimal"),
        ("y = DFFRSE(in1, in1, gnd, gnd, gnd)", "f:2: DFFRSE is read only as"),
        ("y = OR()", "f:2: OR needs inputs"),
        ("y = OR(in1,)", "f:2: the name of a net is missing"),
        ("y = OR(in1 in1)", "f:2: `in1 in1` is not one net"),
        ("y = OR(in1, in1", "f:2: expected `INPUT(a)`"),
        ("z = NOT(a)\na = OR(in1, b)\nb = NOT(a)", "f:3: combinational loop: `a` <- `b` <- `a`"),
    ] {
        assert_refused(netlist(&format!("INPUT(in1)\n{rest}\n")), expected);
    }
    assert_refused(netlist("# empty"), "f: there are no nets");
}

#[test]
fn a_long_chain_needs_no_deep_stack() {
    let gates: String = (0..50_000).map(|n| format!("n{n} = NOT(n{})\n", n + 1)).collect();
    assert!(netlist(&(gates + "INPUT(n50000)")).unwrap().order.into_iter().eq((0..=50_000).rev()));
}

#[test]
fn vectors_as_people_save_them_read_like_clean_ones() {
    for file in [
        "011\n100",
        "Test vectors\n\n0 1 1 # first\n,,\n1_00\n",
        "'011\n\"100\"\n",
        "sep=;\nC;A;B\n1;0;1\n0;1;0\n",
        "c b a\n110\n001\n",
        "time,a,b,c\n10,0.0,1.0,1.0\n20,1.0,0.0,0.0\n",
    ] {
        assert_eq!(vectors(file).unwrap(), ["011", "100"], "{file}");
    }
}

#[test]
fn a_malformed_vector_is_refused_at_its_line() {
    for (file, expected) in [
        ("011\n\n01\n", "v:3: the vector has 2 bits, but the netlist has 3 inputs"),
        ("0110\n", "v:1: the vector has 4 bits"),
        ("0x1\n011\n", "v:1: a vector holds 0s and 1s, not `0x1`"),
        ("NaN,1,1\n0,1,1\n", "v:1: a vector holds 0s and 1s, not `NaN`"),
        ("0,01,1\n", "v:1: a vector holds 0s and 1s, not `01`"),
        ("011\nthe end\n", "v:2: a vector holds 0s and 1s"),
        ("b,a,d\n0,1,1\n", "v:1: the header does not name the input `c`"),
        ("", "v: there are no vectors"),
    ] {
        assert_refused(vectors(file), expected);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_shuffled_circuit_is_read_and_ordered(
        reads in prop::collection::vec(any::<[Index; 2]>(), 30),
        shuffled in Just((0..30).collect::<Vec<usize>>()).prop_shuffle(),
    ) {
        let statement = |&net: &usize| match net {
            0..3 => format!("INPUT(n{net})"),
            _ => format!("n{net} = NOR(n{}, n{})", reads[net][0].index(net), reads[net][1].index(net)),
        };
        let lines: Vec<String> = shuffled.iter().map(statement).collect();
        let circuit = netlist(&lines.join("\n")).unwrap();
        let mut known = [false; 30];
        for &id in &circuit.order {
            let net = &circuit.nets[id as usize];
            prop_assert!(net.inputs.iter().all(|&input| known[input as usize]));
            known[id as usize] = true;
            let names: Vec<_> = net.inputs.iter().map(|&i| &*circuit.nets[i as usize].name).collect();
            let written = match net.gate {
                Gate::Input => format!("INPUT({})", net.name),
                _ => format!("{} = NOR({})", net.name, names.join(", ")),
            };
            prop_assert_eq!(&written, &lines[net.line - 1]);
        }
        prop_assert_eq!(known, [true; 30]);
    }

    #[test]
    fn vectors_survive_a_round_trip(lines in prop::collection::vec("[01]{3}", 1..9)) {
        prop_assert_eq!(vectors(&lines.join("\r\n")), Ok(lines));
    }
}
