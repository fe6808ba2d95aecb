//! Checks that every back end that keeps the history does keep it.

use pdes_runtime::{
    Backend, Cancellation, ModelType, Options, Parameters, Protocol, Saving, Switching, Tuning,
};

/// Every parallel protocol at each thread count, with the variants of each.
pub fn exact_ways(base: &Options, threads: &[usize]) -> Vec<Options> {
    let mut unusual = Tuning::default();
    (unusual.check, unusual.cancellation, unusual.optimism) = (0.3, Cancellation::Aggressive, 24);
    let mut careless = Tuning::default();
    careless.saving = Saving::Random;
    let protocols = Backend::Conservative.protocols().chain(Backend::Relaxation.protocols());
    let usual = protocols
        .chain(base.epoch.map(|_| Protocol::TimeStrips))
        .map(|protocol| base.clone().protocol(protocol));
    let variants = [Protocol::Cautious, Protocol::Asynchronous]
        .map(|protocol| base.clone().protocol(protocol).tuning(unusual));
    usual
        .chain(variants)
        .chain([base.clone().protocol(Protocol::Asynchronous).tuning(careless)])
        .flat_map(|way| threads.iter().map(move |&count| way.clone().threads(count)))
        .collect()
}

/// `auto`, changing its protocol and its thread count at random all through the run.
pub fn switching(base: &Options) -> Options {
    let mut options = base.clone();
    options.tuning.switching = Switching::Random;
    options
}

/// Asserts that every exact way gives `sequential`'s fingerprint, count, observables and records,
/// with a pause on the way that `sequential` does not make.
#[track_caller]
pub fn assert_one_history(
    model: ModelType,
    parameters: &Parameters,
    base: &Options,
    until: f64,
    threads: &[usize],
) {
    let outcome = |options: &Options, pause: f64| {
        let mut simulation = model.start(parameters, &options.clone().records(true))?;
        simulation.run_until(pause)?;
        simulation.run_until(until)?;
        let sample = format!("{:?}", simulation.sample()?);
        Ok::<_, pdes_runtime::Error>((
            simulation.events(),
            sample,
            simulation.fingerprint()?,
            simulation.take_records(),
        ))
    };
    let expected = outcome(&base.clone().backend(Backend::Sequential), 0.0).unwrap();
    for way in exact_ways(base, threads).into_iter().chain([switching(base)]) {
        let name = format!(
            "{} {parameters:?} on {:?} with {:?} threads",
            model.name(),
            way.protocol,
            way.threads
        );
        assert_eq!(outcome(&way, until * 0.37).expect(&name), expected, "{name}, {:?}", way.tuning);
    }
}
