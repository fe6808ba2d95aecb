//! The command line: `list`, `run`, `verify`, `graph`, `forecast` and `horizon`, from one line
//! of `main`.
//!
//! It only reads arguments and prints. The work is done by the calls in [`study`](crate::study).

mod arguments;
mod console;
mod destinations;
mod ensemble_summary;
mod forecast;
mod format;
mod horizon;
mod interrupt;
mod list;
mod resume;
mod run;
mod settings;
mod summary;
#[cfg(unix)]
mod system;
mod verify;

use crate::study::DependencyGraph;
use crate::wording::suggest;
use crate::{Error, ErrorKind, Model, ModelType, Mpi, Result};
use arguments::{Arguments, Format, Job};
use clap::{Arg, CommandFactory, FromArgMatches};
use interrupt::Ending;
use std::process::ExitCode;

/// The command line for one model: `fn main() -> ExitCode { cli::run::<MyModel>() }`.
pub fn run<M: Model>() -> ExitCode {
    main(Models::One(ModelType::of::<M>()))
}

/// The command line for several models. Its subcommands take the name of one.
pub fn run_any(models: &[ModelType]) -> ExitCode {
    main(Models::Many(models))
}

#[derive(Clone, Copy)]
enum Models<'a> {
    One(ModelType),
    Many(&'a [ModelType]),
}

impl Models<'_> {
    fn grammar(self) -> clap::Command {
        let command = Arguments::command().version(env!("CARGO_PKG_VERSION")).name("pdes");
        if let Self::One(model) = self {
            return command.about(list::first_paragraph(model.doc()));
        }
        command
            .about("Discrete-event simulation: one model, one history, four back ends")
            .mut_subcommands(|job| {
                let model = Arg::new("model").value_name("MODEL").help_heading("Arguments");
                match job.get_name() {
                    "horizon" => job,
                    "list" => job.arg(model.help("The model to describe")),
                    _ => job.arg(model.help("A model that `list` names").required(true)),
                }
            })
    }

    fn find(self, name: Option<&String>) -> Result<ModelType> {
        let name = name.map_or("", String::as_str);
        match self {
            Self::One(model) => Ok(model),
            Self::Many(models) => {
                models.iter().copied().find(|it| it.name() == name).ok_or_else(|| {
                    let hint = suggest(name, models.iter().map(ModelType::name));
                    Error::new(ErrorKind::Options, format!("there is no model `{name}`; {hint}"))
                })
            }
        }
    }
}

fn main(models: Models) -> ExitCode {
    crate::memory::allow_huge_heap();
    let parsed = models.grammar().try_get_matches().and_then(|matches| {
        let name =
            matches.subcommand().and_then(|(_, job)| job.try_get_one::<String>("model").ok()?);
        Ok((Arguments::from_arg_matches(&matches)?.job, name.cloned()))
    });
    // A mistake in the arguments, too, is to be reported by one rank.
    let wants_mpi = match &parsed {
        Ok((job, _)) => matches!(job, Job::Run(given) if given.mpi),
        Err(_) => std::env::args_os().any(|word| word == "--mpi"),
    };
    let mpi = wants_mpi.then(Mpi::start).transpose();
    if matches!(&mpi, Ok(Some(mpi)) if mpi.rank() > 0) {
        console::silence();
    }
    let (job, name) = match parsed {
        Ok(parsed) => parsed,
        Err(usage) => {
            // Help that nobody reads to the end is no failure.
            let _ = (!console::is_silent()).then(|| usage.print());
            return ExitCode::from(if usage.use_stderr() { 2 } else { 0 });
        }
    };
    // MPI ends only after the message is out: `mpirun` kills every rank once one has failed.
    let outcome = match &mpi {
        Ok(Some(mpi)) => {
            let own = dispatch(models, &job, name.as_ref(), Some(mpi));
            mpi.leave(own.clone().map(drop)).and(own)
        }
        Ok(None) => dispatch(models, &job, name.as_ref(), None),
        Err(error) => Err(error.clone()),
    };
    match outcome {
        Ok(ending) => ExitCode::from(ending.exit_status()),
        Err(error) => {
            console::tell("error", &error);
            ExitCode::from(error.exit_status())
        }
    }
}

fn dispatch(models: Models, job: &Job, name: Option<&String>, mpi: Option<&Mpi>) -> Result<Ending> {
    let model = || models.find(name);
    let done = match job {
        Job::List => console::print(&match models {
            Models::Many(models) if name.is_none() => list::models(models),
            _ => list::model(model()?),
        }),
        Job::Run(given) => return run::run(model()?, given, mpi),
        Job::Verify(given) => verify::verify(model()?, given),
        Job::Graph(given) => {
            let graph = DependencyGraph::new(model()?, &given.settings.parameters(model()?)?)?;
            console::print(&match given.format {
                Format::Dot => graph.to_dot(),
                Format::Mermaid => graph.to_mermaid(),
            })
        }
        Job::Forecast(given) => forecast::forecast(model()?, given),
        Job::Horizon(given) => horizon::horizon(given),
    };
    done.map(|()| Ending::Done)
}
