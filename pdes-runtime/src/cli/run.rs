//! The `run` subcommand.

use super::interrupt::watched;
use super::{arguments, console, destinations, summary};
use crate::disk::replace;
use crate::picture::Plot;
use crate::study::{Ensemble, Run};
use crate::{Checkpoint, Error, ErrorKind, ModelType, Mpi, Options, Parameters, Result, Stop};
use std::path::Path;

const IMAGE_PIXELS: u32 = 1024;

pub(super) fn run(model: ModelType, given: &arguments::Run, mpi: Option<&Mpi>) -> Result<()> {
    if given.image.is_some() && !model.draws {
        let mend = "give one of its entities a #[draw] method";
        return refuse(format!("--image: `{}` does not draw itself; {mend}", model.name()));
    }
    let (parameters, options) = (given.settings.parameters(model)?, given.method.options()?);
    let options = mpi.into_iter().fold(options, Options::mpi);
    let saved = given.resume.as_ref().map(Checkpoint::read).transpose();
    options.ranks.agree(saved.as_ref().err())?;
    let saved = saved?;
    if writes(&options) {
        check_files(given, &parameters, saved.as_ref())?;
    }
    if given.replicas.is_some() || !given.sweep.is_empty() {
        ensemble(model, given, &parameters, &options)
    } else {
        saved.as_ref().map_or(Ok(()), |saved| check_unchanged(model, given, &parameters, saved))?;
        single(model, given, &parameters, &options, saved)
    }
}

fn single(
    model: ModelType,
    given: &arguments::Run,
    parameters: &Parameters,
    options: &Options,
    saved: Option<Checkpoint>,
) -> Result<()> {
    let mut run = Run::new().until(given.method.until).sample_every(given.sample_every);
    run = given.samples.iter().fold(run, Run::samples);
    run = given.histograms.iter().fold(run, Run::histograms);
    run = given.records.iter().fold(run, Run::records);
    run = given.trace.iter().fold(run, Run::trace);
    run =
        given.checkpoint.iter().fold(run, |run, path| run.checkpoint(path, given.checkpoint_every));
    // Samples that go to no file are shown; those that go only to a file need no memory.
    let is_shown = given.sample_every.is_some() && given.samples.is_none() && given.plot.is_none();
    let is_sampled = given.sample_every.is_some() || given.samples.is_some();
    if given.plot.is_some() || is_shown || (given.json && is_sampled) {
        run = run.keep_samples();
    }
    let mut outcome = watched(|watch| match saved {
        Some(saved) => run.resume(model, &saved, options, watch),
        None => run.start(model, parameters, options, watch),
    })?;

    let report = &outcome.report;
    report.warnings.iter().for_each(|warning| console::tell("warning", warning));
    if report.stop == Stop::Interrupted {
        let advice = given
            .checkpoint
            .as_ref()
            .map(|path| format!("; continue with --resume {}", path.display()));
        console::tell(
            "interrupted",
            format!("at time {}{}", report.time, advice.unwrap_or_default()),
        );
    }
    // One output that fails must not cost the others.
    let printed = match given.json {
        true => console::print_json(&outcome.to_json()),
        false => console::print(&summary::of_run(&outcome, is_shown)),
    };
    let plotted = save_plot(given, options, || outcome.plot());
    let drawn = given.image.as_ref().map_or(Ok(()), |path| {
        // Every rank draws its part.
        let canvas = outcome.simulation.draw()?;
        if writes(options) { replace(path, &[&canvas.to_png(IMAGE_PIXELS)?]) } else { Ok(()) }
    });
    printed.and(plotted).and(drawn)
}

fn ensemble(
    model: ModelType,
    given: &arguments::Run,
    parameters: &Parameters,
    options: &Options,
) -> Result<()> {
    let mut ensemble = Ensemble::new(given.replicas.unwrap_or(1)).until(given.method.until);
    ensemble = given.sweep.iter().fold(ensemble, |it, (name, list)| it.sweep(name, values(list)));
    ensemble = given.samples.iter().fold(ensemble, Ensemble::table);
    let shows_time = given.sweep.is_empty() && (given.plot.is_some() || given.samples.is_some());
    if shows_time || given.sample_every.is_some() {
        ensemble = ensemble.sample(given.sample_every);
    }
    let estimates = watched(|watch| ensemble.run(model, parameters, options, watch))?;

    let mut warnings: Vec<_> = estimates.points.iter().flat_map(|point| point.warnings()).collect();
    warnings.dedup();
    warnings.iter().for_each(|warning| console::tell("warning", warning));
    if estimates.interrupted {
        console::tell(
            "interrupted",
            "the results hold only the runs before the first unfinished one",
        );
    }
    let printed = match given.json {
        true => console::print_json(&estimates.to_json()),
        false => console::print(&summary::of_ensemble(&estimates)),
    };
    printed.and(save_plot(given, options, || estimates.plot()))
}

/// The values of a sweep. Semicolons separate values that are themselves lists.
fn values(list: &str) -> impl Iterator<Item = &str> {
    list.split(if list.contains(';') { ';' } else { ',' })
        .map(str::trim)
        .filter(|it| !it.is_empty())
}

/// Of several ranks, only the first writes files.
fn writes(options: &Options) -> bool {
    options.ranks.rank() == 0
}

fn save_plot(given: &arguments::Run, options: &Options, plot: impl FnOnce() -> Plot) -> Result<()> {
    given
        .plot
        .as_ref()
        .filter(|_| writes(options))
        .map_or(Ok(()), |path| replace(path, &[plot().to_svg().as_bytes()]))
}

/// Any parameter may name an input file.
fn check_files(
    given: &arguments::Run,
    parameters: &Parameters,
    saved: Option<&Checkpoint>,
) -> Result<()> {
    let swept = given.sweep.iter().map(|(name, list)| (name.as_str(), list.as_str()));
    let settings =
        parameters.iter().chain(swept).chain(saved.iter().flat_map(|it| it.parameters().iter()));
    let files = settings.flat_map(|(name, text)| {
        let paths = values(text).chain([text]).map(Path::new).filter(|path| path.is_file());
        paths.map(move |path| (format!("the parameter `{name}`"), path))
    });
    let named = [("--config", &given.settings.config), ("--resume", &given.resume)];
    let named =
        named.into_iter().filter_map(|(option, path)| Some((option.to_owned(), path.as_deref()?)));
    let outputs = [
        ("--samples", &given.samples),
        ("--histograms", &given.histograms),
        ("--records", &given.records),
        ("--trace", &given.trace),
        ("--plot", &given.plot),
        ("--image", &given.image),
        ("--checkpoint", &given.checkpoint),
    ];
    let inputs: Vec<_> = named.chain(files).collect();
    destinations::check(&outputs.map(|(option, path)| (option, path.as_deref())), &inputs)
}

/// The command that began a run may be repeated with `--resume`, but cannot change its history.
fn check_unchanged(
    model: ModelType,
    given: &arguments::Run,
    parameters: &Parameters,
    saved: &Checkpoint,
) -> Result<()> {
    let changed = |what: &str, value: &str| {
        refuse(format!("the checkpoint has {what} {value}, which cannot change"))
    };
    if given.method.seed.is_some_and(|seed| seed != saved.seed()) {
        return changed("the seed", &saved.seed().to_string());
    }
    let old = saved.parameters();
    if saved.model() != model.name()
        || parameters.iter().all(|(name, text)| old.get(name) == Some(text))
    {
        return Ok(());
    }
    // The same value may be spelt in two ways.
    let merged = parameters.iter().fold(old.clone(), |all, (name, text)| all.with(name, text));
    let new = Parameters::from_values(&model.build(&merged)?.values());
    match new.iter().find(|&(name, text)| old.get(name) != Some(text)) {
        Some((name, _)) => changed(&format!("`{name}` ="), old.get(name).unwrap_or("(none)")),
        None => Ok(()),
    }
}

fn refuse(reason: String) -> Result<()> {
    Err(Error::new(ErrorKind::Options, reason))
}
