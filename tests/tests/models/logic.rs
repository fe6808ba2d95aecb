use crate::scratch::file;
use pdes_runtime::rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use pdes_runtime::{Options, Parameters, Stop};
use pdes_tests::{assert_one_history, bundled, parameters, refusal, sequential};

const INPUTS: usize = 5;
const FLIP_FLOPS: usize = 4;
const GATES: [&str; 8] = ["AND", "NAND", "OR", "NOR", "XOR", "XNOR", "NOT", "BUFF"];

fn bits(levels: impl IntoIterator<Item = bool>) -> String {
    levels.into_iter().map(|high| if high { '1' } else { '0' }).collect()
}

/// Runs to the end of the vectors, and gives the outputs of each period and the toggles.
fn simulate(settings: &Parameters) -> (Vec<String>, f64) {
    let options = sequential().records(true);
    let mut simulation = bundled("logic").start(settings, &options).unwrap();
    simulation.run_until(simulation.default_until()).unwrap();
    let outputs = simulation.take_records().iter().map(|row| row.cells[0].to_string()).collect();
    (outputs, simulation.sample().unwrap()["toggles"])
}

/// A random circuit. The inputs come first, then the flip-flops, then gates that read earlier nets.
struct Bench {
    nets: Vec<(&'static str, Vec<usize>)>,
    outputs: Vec<usize>,
    vectors: Vec<Vec<bool>>,
}

impl Bench {
    fn random(seed: u64) -> Self {
        let (rng, nets) = (&mut Xoshiro256PlusPlus::seed_from_u64(seed), 40);
        let net = |k: usize| match GATES[rng.random_range(0..GATES.len())] {
            _ if k < INPUTS => ("INPUT", vec![]),
            _ if k < INPUTS + FLIP_FLOPS => ("DFF", vec![rng.random_range(0..nets)]),
            gate => {
                let pins = if matches!(gate, "NOT" | "BUFF") { 1 } else { rng.random_range(2..4) };
                (gate, (0..pins).map(|_| rng.random_range(0..k)).collect())
            }
        };
        Self {
            nets: (0..nets).map(net).collect(),
            outputs: (0..12).map(|_| rng.random_range(0..nets)).collect(),
            vectors: (0..20).map(|_| (0..INPUTS).map(|_| rng.random()).collect()).collect(),
        }
    }

    fn settings(&self, name: &str) -> Parameters {
        let define = |(k, (gate, pins)): (usize, &(&str, Vec<usize>))| {
            let pins: Vec<_> = pins.iter().map(|pin| format!("n{pin}")).collect();
            match *gate {
                "INPUT" => format!("INPUT(n{k})\n"),
                _ => format!("n{k} = {gate}({})\n", pins.join(", ")),
            }
        };
        let outputs = self.outputs.iter().map(|net| format!("OUTPUT(n{net})\n"));
        let bench: String = outputs.chain(self.nets.iter().enumerate().map(define)).collect();
        let vectors: String = self.vectors.iter().map(|v| bits(v.iter().copied()) + "\n").collect();
        Parameters::new()
            .with("netlist", file(&format!("{name}.bench"), &bench))
            .with("vectors", file(&format!("{name}.txt"), &vectors))
    }

    fn gate(&self, net: usize, levels: &[bool]) -> bool {
        let (gate, pins) = &self.nets[net];
        let mut pins = pins.iter().map(|&pin| levels[pin]);
        let level = match *gate {
            "AND" | "NAND" => pins.all(|high| high),
            "XOR" | "XNOR" => pins.fold(false, |odd, high| odd ^ high),
            _ => pins.any(|high| high),
        };
        level ^ matches!(*gate, "NAND" | "NOR" | "XNOR" | "NOT")
    }

    fn settle(&self, levels: &mut [bool]) {
        (INPUTS + FLIP_FLOPS..levels.len()).for_each(|net| levels[net] = self.gate(net, levels));
    }

    fn latch(&self, levels: &[bool]) -> Vec<bool> {
        (INPUTS..INPUTS + FLIP_FLOPS).map(|net| self.gate(net, levels)).collect()
    }

    fn read(&self, levels: &[bool]) -> String {
        bits(self.outputs.iter().map(|&net| levels[net]))
    }

    /// The outputs with no delays at all.
    fn evaluate(&self) -> Vec<String> {
        let (mut levels, mut state) = (vec![false; self.nets.len()], vec![false; FLIP_FLOPS]);
        let period = |vector: &Vec<bool>| {
            levels[..INPUTS + FLIP_FLOPS].copy_from_slice(&[&vector[..], &state].concat());
            self.settle(&mut levels);
            state = self.latch(&levels);
            self.read(&levels)
        };
        self.vectors.iter().map(period).collect()
    }

    /// The outputs and toggles when every gate is recomputed at every tick.
    fn tick(&self, period: usize) -> (Vec<String>, f64) {
        let (mut levels, mut state) = (vec![false; self.nets.len()], vec![false; FLIP_FLOPS]);
        let (mut outputs, mut toggles) = (Vec::new(), 0);
        self.settle(&mut levels);
        for vector in &self.vectors {
            for tick in 0..period {
                let next = (0..levels.len()).map(|net| match self.nets[net].0 {
                    "INPUT" => vector[net],
                    "DFF" if tick == 0 => levels[net],
                    "DFF" => state[net - INPUTS],
                    _ => self.gate(net, &levels),
                });
                let next: Vec<bool> = next.collect();
                toggles += next.iter().zip(&levels).filter(|(a, b)| a != b).count();
                levels = next;
            }
            state = self.latch(&levels);
            outputs.push(self.read(&levels));
        }
        (outputs, toggles as f64)
    }
}

#[test]
fn outputs_are_those_of_direct_evaluation() {
    for seed in 0..30 {
        let bench = Bench::random(seed);
        let settings = bench.settings("direct").with("delay", [1.0, 0.1, 7.3][seed as usize % 3]);
        assert_eq!(simulate(&settings).0, bench.evaluate(), "seed {seed}");
    }
}

#[test]
fn glitches_and_a_hasty_clock_match_a_tick_by_tick_simulation() {
    for (seed, period) in (0..30).zip([2, 3, 5, 40].into_iter().cycle()) {
        let bench = Bench::random(seed);
        let settings = bench.settings("ticks").with("period", period);
        assert_eq!(simulate(&settings), bench.tick(period), "seed {seed}");
    }
}

#[test]
fn the_built_in_adder_adds() {
    let low_first = |number: u64, width: u32| bits((0..width).map(|k| number >> k & 1 == 1));
    let cases = [(0, 0, 0), (0xffff_ffff, 0, 1), (123_456_789, 4_200_000_000, 0), (7, 9, 1)];
    let line = |(a, b, carry)| format!("{}{}{carry}\n", low_first(a, 32), low_first(b, 32));
    let settings = Parameters::new().with("vectors", file("adder.txt", &cases.map(line).concat()));
    assert_eq!(simulate(&settings).0, cases.map(|(a, b, carry)| low_first(a + b + carry, 33)));
}

#[test]
fn the_run_is_exhausted_after_the_last_vector() {
    let settings = Bench::random(1).settings("end").with("period", 50);
    let mut simulation = bundled("logic").start(&settings, &Options::new().records(true)).unwrap();
    assert_eq!(simulation.run_until(1e6).unwrap(), Stop::Exhausted);
    let times: Vec<f64> = simulation.take_records().iter().map(|row| row.time.next_up()).collect();
    assert_eq!(times, (1..=20).map(|k| 50.0 * f64::from(k)).collect::<Vec<_>>());
}

#[test]
fn every_back_end_gives_one_history() {
    let (model, options) = (bundled("logic"), Options::new());
    assert_one_history(model, &Bench::random(2).settings("same"), &options, 100.0, &[1, 2, 3, 8]);
    let hasty = Bench::random(3).settings("hasty").with("period", 0.25).with("delay", 0.1);
    assert_one_history(model, &hasty, &options, 6.0, &[2, 3]);
    assert_one_history(model, &Parameters::new(), &options, 150.0, &[2]);
}

#[test]
fn bad_input_is_refused_with_its_line() {
    let refusal = |settings: Parameters| refusal("logic", &settings).to_string();
    let netlist = |last: &str| {
        let text = format!("INPUT(a)\nINPUT(b)\nOUTPUT(y)\n{last}\n");
        Parameters::new().with("netlist", file("bad.bench", &text))
    };
    for (last, cause) in [("y = AND(a, c)", "`c`"), ("y = MAJ(a, b)", "`MAJ`")] {
        let error = refusal(netlist(last));
        assert!(error.contains("bad.bench:4") && error.contains(cause), "{error}");
    }
    let good = netlist("y = OR(a, b)");
    let error = refusal(good.with("vectors", file("bad.txt", "01\n1\n")));
    assert!(error.contains("bad.txt:2"), "{error}");
    assert!(refusal(parameters("period=0.5")).contains("`period`"));
}

#[test]
fn constants_and_lookup_tables_compute_what_they_say() {
    // `pick` is a if s, else b. `only` is a AND NOT b, with a on two pins.
    let bench = "INPUT(a)\nINPUT(b)\nINPUT(s)\nOUTPUT(pick)\nOUTPUT(only)\nOUTPUT(high)\nOUTPUT(late)\n\
        high = vdd\nlow = gnd\nm = LUT 0xac ( a, b, s )\npick = XOR(m, low)\n\
        n = LUT 0x20 ( a, b, a )\nonly = AND(n, high)\nlate = DFFRSE( a, gnd, gnd, gnd, gnd )\n";
    let inputs = [5, 0, 7, 2, 1, 6, 3, 4].map(|k| [k & 1 != 0, k & 2 != 0, k & 4 != 0]);
    let vectors = inputs.map(bits).join("\n");
    let settings = Parameters::new()
        .with("netlist", file("lookup.bench", bench))
        .with("vectors", file("lookup.vec", &vectors));
    let expected = inputs.iter().scan(false, |before, &[a, b, s]| {
        Some(bits([if s { a } else { b }, a && !b, true, std::mem::replace(before, a)]))
    });
    assert_eq!(simulate(&settings).0, expected.collect::<Vec<_>>());
}
