//! What is compared with what.

use crate::baselines::{ising, phold};
use crate::timing::{Case, race};
use pdes_runtime::{Backend, Options, Protocol, Report, Result, Sampling, Saving};

type Group = fn() -> Result<()>;

pub const ALL: [(&str, Group); 5] = [
    ("kernels", kernels),
    ("threads", threads),
    ("saving", saving),
    ("auto", auto),
    ("opaque", opaque),
];

const DISKS: Case = Case("disks", "count=65536 packing=0.5", 5.0);
const SHARKS: Case = Case("sharks", "count=65536 ocean=1048576", 2000.0);
const COLD_ISING: Case = Case("ising", "size=1024 temperature=1.5", 500.0);

fn on(backend: Backend, threads: usize) -> Options {
    Options::new().backend(backend).threads(threads)
}

/// Against hand-written one-thread programs, which must get the same answer.
fn kernels() -> Result<()> {
    use Backend::{Conservative, Dispenser, Relaxation, Sequential};
    let compare =
        |label: &str, case: Case, options: Options, observable: &str, kernel: &dyn Fn() -> f64| {
            let ours = || case.run(&options).map(|report| report.observables[observable]);
            let [theirs, ours] =
                &race(2, |index| if index == 0 { Ok(kernel()) } else { ours() })?[..]
            else {
                unreachable!()
            };
            assert!(
                (ours.value / theirs.value - 1.0).abs() < 0.03,
                "{label}: {} against {}",
                ours.value,
                theirs.value
            );
            println!(
                "  {label:34} {:6.2}× the kernel ({:.2} s against {:.2} s)",
                theirs.seconds / ours.seconds,
                ours.seconds,
                theirs.seconds
            );
            Ok(())
        };
    let small = Case("phold", "entities=1024 population=8 lookahead=0.1", 2000.0);
    let heap = || phold::hops(1024, 8, 0.1, 2000.0);
    compare("PHOLD 1,024, sequential", small, on(Sequential, 1), "hops", &heap)?;
    compare("PHOLD 1,024, conservative", small, on(Conservative, 2), "hops", &heap)?;
    let blind = Case("phold", "entities=1024 population=8 lookahead=0", 2000.0);
    compare("PHOLD 1,024, relaxation", blind, on(Relaxation, 2), "hops", &|| {
        phold::hops(1024, 8, 0.0, 2000.0)
    })?;
    let large = Case("phold", "entities=262144 population=1 lookahead=0.1", 32.0);
    compare("PHOLD 262,144, conservative", large, on(Conservative, 2), "hops", &|| {
        phold::hops(262_144, 1, 0.1, 32.0)
    })?;
    let critical = Case("ising", "size=1024 temperature=2.269", 100.0);
    compare("Ising 1024², conservative", critical, on(Conservative, 2), "magnetization", &|| {
        ising::random_sites::<1024>(2.269, 100.0)
    })?;
    let wide = Case("ising", "size=4096 temperature=2.269", 8.0);
    compare("Ising 4096², conservative", wide, on(Conservative, 2), "magnetization", &|| {
        ising::random_sites::<4096>(2.269, 8.0)
    })?;
    let (cold, lists) = (COLD_ISING, || ising::n_fold_way::<1024>(1.5, 500.0));
    compare("Ising 1024² cold, dispenser", cold, on(Dispenser, 1), "magnetization", &lists)?;
    compare(
        "Ising 1024² cold, relaxation",
        cold,
        on(Relaxation, 2).sampling(Sampling::RejectionFree),
        "magnetization",
        &lists,
    )
}

/// Two threads against the better of one thread and `sequential`.
fn threads() -> Result<()> {
    let cases = [
        (
            Case("tokens", "size=256 min_service=0.2 mean_service=1 delete=0.1", 200.0),
            Backend::Conservative,
        ),
        (
            Case("cqn", "nodes=1024 servers=10 jobs=32 mean_service=1", 2000.0),
            Backend::Conservative,
        ),
        (Case("deposition", "dimensions=3 size=256", 50.0), Backend::Conservative),
        (DISKS, Backend::Relaxation),
        (SHARKS, Backend::Relaxation),
        (Case("circuit", "nodes=100 trunks=100 load=85 policy=alba", 8.0), Backend::Relaxation),
        (Case("telecom", "customers=1000000", 60.0), Backend::Relaxation),
        (Case("epidemic", "nodes=1000000", 100.0), Backend::Relaxation),
    ];
    for (case, backend) in cases {
        let ways = [on(Backend::Sequential, 1), on(backend, 1), on(backend, 2)];
        let [strict, one, two] = &race(3, |index| case.run(&ways[index]))?[..] else {
            unreachable!()
        };
        assert_eq!(strict.value.fingerprint, two.value.fingerprint);
        println!(
            "  {:10} {backend:12} {:5.2}× one thread",
            case.0,
            strict.seconds.min(one.seconds) / two.seconds
        );
    }
    Ok(())
}

/// Saving only near the boundary against saving every event.
fn saving() -> Result<()> {
    for case in [DISKS, SHARKS, COLD_ISING] {
        let [full, adaptive] = &race(2, |index| {
            let mut options = on(Backend::Relaxation, 2).sampling(Sampling::RejectionFree);
            options.tuning.saving = [Saving::Full, Saving::Adaptive][index];
            case.run(&options)
        })?[..] else {
            unreachable!()
        };
        assert_eq!(full.value.fingerprint, adaptive.value.fingerprint);
        println!("  {:10} {:5.2}× full saving", case.0, full.seconds / adaptive.seconds);
    }
    Ok(())
}

/// The automatic choice against the best that keeps the history, on each model's defaults.
fn auto() -> Result<()> {
    for model in pdes_models::MODELS {
        let until = model.start(&Default::default(), &Options::new())?.default_until();
        let case = Case(model.name(), "", until);
        // Without lookahead a conservative protocol takes a barrier for each event, and cannot win.
        let has_lookahead =
            Case(model.name(), "", 0.0).run(&on(Backend::Conservative, 1))?.held_back.is_none();
        let conservative = [Protocol::Window, Protocol::Cautious, Protocol::BoundedLag]
            .into_iter()
            .filter(|_| has_lookahead);
        let mut ways =
            vec![Options::new(), on(Backend::Sequential, 1), on(Backend::Conservative, 1)];
        ways.extend(
            conservative
                .chain(Backend::Relaxation.protocols())
                .map(|protocol| Options::new().protocol(protocol).threads(2)),
        );
        let all = race(ways.len(), |index| case.run(&ways[index]))?;
        let best =
            all[1..].iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).expect("several ways");
        let name = |report: &Report| {
            format!(
                "{} on {}",
                report.protocol.map_or("sequential", Protocol::name),
                report.threads
            )
        };
        let (chosen, ratio) = (name(&all[0].value), all[0].seconds / best.seconds);
        println!(
            "  {:10} {chosen:17} takes {ratio:.2}× the time of {} ({:.3} s)",
            case.0,
            name(&best.value),
            best.seconds
        );
    }
    Ok(())
}

/// What opaque periods gain under `bounded-lag`.
fn opaque() -> Result<()> {
    for least in [0.2, 0.02] {
        let settings =
            [true, false].map(|opaque| format!("size=64 min_service={least} opaque={opaque}"));
        let options = Options::new().protocol(Protocol::BoundedLag).threads(2);
        for (settings, timed) in settings
            .iter()
            .zip(race(2, |index| Case("tokens", &settings[index], 500.0).run(&options))?)
        {
            let rounds = timed
                .value
                .figures
                .iter()
                .find(|(name, _)| name == "rounds")
                .map_or(f64::NAN, |figure| figure.1);
            println!(
                "  {settings:42} {:6.0} events a round, {:5.1} ns an event",
                timed.value.events as f64 / rounds,
                timed.seconds * 1e9 / timed.value.events as f64
            );
        }
    }
    Ok(())
}
