//! The files of samples, histograms, records and events that one run writes as it goes.

use super::sequel::Target;
use crate::simulation::Mark;
use crate::study::sheet::Sheet;
use crate::{AnySimulation, Cell, Checkpoint, Result, Sample};
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub(super) struct Paths {
    pub(super) samples: Option<PathBuf>,
    pub(super) histograms: Option<PathBuf>,
    pub(super) records: Option<PathBuf>,
    pub(super) trace: Option<PathBuf>,
    pub(super) snapshots: Option<PathBuf>,
}

impl Paths {
    pub(super) fn takes_samples(&self) -> bool {
        self.samples.is_some() || self.histograms.is_some() || self.snapshots.is_some()
    }
}

/// An open file.
struct Stream {
    role: &'static str,
    name: String,
    sheet: Sheet,
    /// The time of a sample that it held when the run was resumed.
    sampled_at: Option<f64>,
}

impl Stream {
    /// Its sheet, unless that has the sample already.
    fn lacking(&mut self, sample: &Sample) -> Option<&mut Sheet> {
        (self.sampled_at != Some(sample.time())).then_some(&mut self.sheet)
    }
}

#[derive(Default)]
pub(super) struct Streams {
    samples: Option<Stream>,
    histograms: Option<Stream>,
    records: Option<Stream>,
    trace: Option<Stream>,
    /// The fields of all types of record, each name once.
    fields: Vec<&'static str>,
    several_types: bool,
}

impl Streams {
    /// A resumed run carries on the files that it finds.
    pub(super) fn open(
        paths: &Paths,
        simulation: &AnySimulation,
        saved: Option<&Checkpoint>,
    ) -> Result<Self> {
        let model = simulation.model_type();
        let (mut fields, several_types) = (Vec::new(), model.records.len() > 1);
        for &field in model.records.iter().flat_map(|record| record.columns) {
            fields.extend(Some(field).filter(|field| !fields.contains(field)));
        }
        let header = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect::<Vec<_>>();
        let samples =
            [&header(&["time"])[..], &simulation.blueprint().observable_names()[..]].concat();
        let mut records = header(&["time", "entity", "record"][..2 + usize::from(several_types)]);
        for field in &fields {
            let is_taken = records.iter().any(|name| name == field);
            records.push(if is_taken { format!("record_{field}") } else { (*field).to_owned() });
        }
        let trace = header(&["time", "entity", "kind", "handler", "ran", "state"]);
        let bins = header(&["time", "histogram", "from", "to", "count"]);

        // Every file is checked before any is changed.
        let mut checked = Vec::new();
        for (role, path, header) in [
            ("samples", &paths.samples, samples),
            ("records", &paths.records, records),
            ("trace", &paths.trace, trace),
            ("histograms", &paths.histograms, bins),
        ] {
            let check = |path| -> Result<_> {
                let target = Target { role, path, header };
                Sheet::check_free(path)?;
                Ok((saved.map_or(Ok(None), |saved| target.kept(saved))?, target))
            };
            checked.push(path.as_deref().map(check).transpose()?);
        }
        let sampled_at = saved.filter(|it| it.progress().has_sampled).map(Checkpoint::time);
        let open = |index: usize| -> Result<Option<Stream>> {
            let Some((kept, target)) = &checked[index] else { return Ok(None) };
            let sheet = match *kept {
                Some(kept) => Sheet::carry_on(target.path, kept)?,
                None => Sheet::create(target.path, &target.header)?,
            };
            let (role, name) = (target.role, target.name());
            Ok(Some(Stream { role, name, sheet, sampled_at: kept.and(sampled_at) }))
        };
        Ok(Self {
            samples: open(0)?,
            records: open(1)?,
            trace: open(2)?,
            histograms: open(3)?,
            fields,
            several_types,
        })
    }

    pub(super) fn sample(&mut self, sample: &Sample) -> Result<()> {
        if let Some(sheet) = self.histograms.as_mut().and_then(|it| it.lacking(sample)) {
            for (name, histogram) in sample.histograms() {
                for (from, count) in histogram.bins() {
                    let (time, to) = (sample.time(), from + histogram.width());
                    sheet.row([time.into(), name.into(), from.into(), to.into(), count.into()])?;
                }
            }
        }
        let values = [sample.time()].into_iter().chain(sample.iter().map(|(_, value)| value));
        let sheet = self.samples.as_mut().and_then(|it| it.lacking(sample));
        sheet.map_or(Ok(()), |sheet| sheet.row(values.map(Cell::Real)))
    }

    /// Writes what has been committed since the last call.
    pub(super) fn drain(&mut self, simulation: &mut AnySimulation) -> Result<()> {
        if let Some(Stream { sheet, .. }) = &mut self.records {
            for row in simulation.take_records() {
                let name = self.several_types.then(|| row.name.into());
                let cells = self.fields.iter().map(|field| {
                    let place = row.columns.iter().position(|column| column == field);
                    place.map_or(Cell::Empty, |place| row.cells[place].clone())
                });
                sheet.row(
                    [row.time.into(), row.entity.into()].into_iter().chain(name).chain(cells),
                )?;
            }
        }
        if let Some(Stream { sheet, .. }) = &mut self.trace {
            for event in simulation.take_events() {
                let place = [event.time.into(), event.entity.into(), event.kind.into()];
                let deed = [event.handler.into(), event.ran.into(), event.state.into()];
                sheet.row(place.into_iter().chain(deed))?;
            }
        }
        Ok(())
    }

    fn all(&mut self) -> impl Iterator<Item = &mut Stream> {
        [&mut self.samples, &mut self.histograms, &mut self.records, &mut self.trace]
            .into_iter()
            .flatten()
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.all().try_for_each(|stream| stream.sheet.flush())
    }

    /// Puts every row on the disk, and says how far each file reaches.
    pub(super) fn sync(&mut self) -> Result<Vec<Mark>> {
        let mut marks = Vec::new();
        for Stream { role, name, sheet, .. } in self.all() {
            let mark = |contents| Mark { role: (*role).to_owned(), name: name.clone(), contents };
            marks.extend(sheet.sync()?.map(mark));
        }
        Ok(marks)
    }
}
