//! The `run` subcommand.

use super::interrupt::{Ending, Listener};
use super::settings::swept_values;
use super::{arguments, console, destinations, ensemble_summary, resume, summary};
use crate::disk::replace;
use crate::error::refuse;
use crate::picture::Plot;
use crate::simulation::Journal;
use crate::study::{Ensemble, Run, SavedEnsemble};

use crate::{Checkpoint, ModelType, Mpi, Options, Parameters, Result};
use std::collections::BTreeSet;

const IMAGE_PIXELS: u32 = 1024;

pub(super) fn run(model: ModelType, given: &arguments::Run, mpi: Option<&Mpi>) -> Result<Ending> {
    if given.image.is_some() && !model.draws {
        let mend = "give one of its entities a #[draw] method";
        return refuse(format!("--image: `{}` does not draw itself; {mend}", model.name()));
    }
    let (parameters, options) = (given.settings.parameters(model)?, given.method.options()?);
    let options = mpi.into_iter().fold(options, Options::mpi);
    let resumes_ensemble = given.resume.as_deref().is_some_and(Journal::is_at);
    if options.ranks.any(Ok(resumes_ensemble))? || given.is_ensemble() {
        return ensemble(model, given, &parameters, &options);
    }
    let is_shared = options.ranks.count() > 1;
    let saved = given.resume.as_ref().map(|path| Checkpoint::open(path, is_shared)).transpose();
    options.ranks.agree(saved.as_ref().err())?;
    let saved = saved?;
    if writes(&options) {
        destinations::check_run(
            given,
            &parameters,
            saved.as_ref().map_or(&parameters, Checkpoint::parameters),
        )?;
    }
    let run = match saved {
        Some(saved) => {
            resume::check_unchanged(model, given, &parameters, &saved)?;
            Run::resume(model, saved, &options)
        }
        None => Run::new(model, &parameters, &options),
    };
    single(run, given, &options)
}

fn single(run: Run, given: &arguments::Run, options: &Options) -> Result<Ending> {
    let mut run =
        run.until(given.method.until).sample_every(given.sample_every).warmup(given.warmup);
    run = given.precision.iter().fold(run, |run, (name, share)| run.precision(name, *share));
    run = given.snapshots.iter().fold(run, Run::snapshots);
    run = given.snapshot_format.into_iter().fold(run, Run::snapshot_format);
    run = given.samples.iter().fold(run, Run::samples);
    run = given.histograms.iter().fold(run, Run::histograms);
    run = given.quantiles.iter().cloned().fold(run, Run::quantiles);
    run = given.records.iter().fold(run, Run::records);
    run = given.trace.iter().fold(run, Run::trace);
    run =
        given.checkpoint.iter().fold(run, Run::checkpoint).checkpoint_every(given.checkpoint_every);
    if given.overwrite {
        run = run.overwrite();
    }
    // Samples that go to no file are shown; those that go only to a file need no memory.
    let is_shown = given.sample_every.is_some()
        && [&given.samples, &given.plot, &given.snapshots].iter().all(|it| it.is_none());
    let is_sampled = given.sample_every.is_some() || given.samples.is_some();
    if given.plot.is_some() || is_shown || (given.json && is_sampled) {
        run = run.keep_samples();
    }
    let listener = Listener::start(destinations::only_prints(given));
    let (mut outcome, saved) = listener.watched(|watch| run.run_and_save(watch))?;
    let ending = listener.ending(outcome.report.stop, &*options.ranks)?;

    let report = &outcome.report;
    console::warn(&report.warnings);
    if ending != Ending::Done {
        let advice = how_to_continue(given).filter(|_| saved.is_ok());
        console::tell(
            "interrupted",
            format!("at time {}{}", report.time, advice.unwrap_or_default()),
        );
    }
    // One output that fails must not cost the others.
    let printed = console::print_report(&outcome, given.json, |it| summary::of_run(it, is_shown));
    let plotted = save_plot(given, options, || outcome.plot());
    let drawn = given.image.as_ref().map_or(Ok(()), |path| {
        // Every rank draws its part.
        let canvas = outcome.simulation.draw()?;
        if writes(options) { replace(path, &[&canvas.to_png(IMAGE_PIXELS)?]) } else { Ok(()) }
    });
    saved.and(printed).and(plotted).and(drawn).and(Ok(ending))
}

fn ensemble(
    model: ModelType,
    given: &arguments::Run,
    parameters: &Parameters,
    options: &Options,
) -> Result<Ending> {
    let saved = given.resume.as_ref().map(SavedEnsemble::read).transpose();
    options.ranks.agree(saved.as_ref().err())?;
    let saved = saved?;
    if given.needs_one_history() {
        return refuse(
            "the checkpoint holds an ensemble, which has no records, trace, image or snapshots",
        );
    } else if given.checkpoint_every.is_some() {
        console::tell(
            "warning",
            "an ensemble saves each run as it ends, whatever --checkpoint-every says",
        );
    }
    saved.as_ref().map_or(Ok(()), |saved| resume::check_seed(given, saved.seed()))?;
    let saved_sweep = saved.as_ref().map_or(&[][..], SavedEnsemble::sweep);
    if writes(options) {
        let mut inherited = saved.as_ref().map(|it| it.parameters().clone()).unwrap_or_default();
        inherited.extend(saved_sweep.iter().map(|(name, values)| (name, values.join(";"))));
        destinations::check_run(given, parameters, &inherited)?;
    }
    let is_swept = !given.sweep.is_empty() || !saved_sweep.is_empty();

    let mut ensemble = Ensemble::new(model, parameters, options).until(given.method.until);
    ensemble = ensemble.sample_every(given.sample_every).warmup(given.warmup);
    ensemble = given.replicas.into_iter().fold(ensemble, Ensemble::replicas);
    ensemble =
        given.sweep.iter().fold(ensemble, |it, (name, list)| it.sweep(name, swept_values(list)));
    ensemble =
        given.precision.iter().fold(ensemble, |it, (name, share)| it.precision(name, *share));
    ensemble = given.quantiles.iter().cloned().fold(ensemble, Ensemble::quantiles);
    ensemble = given.samples.iter().fold(ensemble, Ensemble::samples);
    ensemble = given.histograms.iter().fold(ensemble, Ensemble::histograms);
    ensemble = given.runs.iter().fold(ensemble, Ensemble::runs);
    ensemble = given.checkpoint.iter().fold(ensemble, Ensemble::checkpoint);
    ensemble = saved.into_iter().fold(ensemble, Ensemble::resume);
    if given.paired {
        ensemble = ensemble.paired();
    }
    if given.overwrite {
        ensemble = ensemble.overwrite();
    }
    let shows_time = !is_swept && (given.plot.is_some() || given.samples.is_some());
    if shows_time || given.sample_every.is_some() {
        ensemble = ensemble.keep_samples();
    }
    let listener = Listener::start(destinations::only_prints(given));
    let report = listener.watched(|watch| ensemble.run_watched(watch))?;
    let ending = listener.ending(report.stop, &*options.ranks)?;

    console::warn(report.points.iter().flat_map(|point| point.warnings()).collect::<BTreeSet<_>>());
    if ending != Ending::Done {
        let advice = how_to_continue(given).unwrap_or_default();
        console::tell(
            "interrupted",
            format!("the results hold only the runs before the first unfinished one{advice}"),
        );
    }
    let printed = console::print_report(&report, given.json, ensemble_summary::of_ensemble);
    printed.and(save_plot(given, options, || report.plot())).and(Ok(ending))
}

fn how_to_continue(given: &arguments::Run) -> Option<String> {
    given.checkpoint.as_ref().map(|path| format!("; continue with --resume {}", path.display()))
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
