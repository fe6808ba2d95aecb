//! The files of samples, histograms, records and events that one run writes as it goes.

use crate::study::sheet::Sheet;
use crate::{AnySimulation, Cell, Result, Sample};
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub(super) struct Paths {
    pub(super) samples: Option<PathBuf>,
    pub(super) histograms: Option<PathBuf>,
    pub(super) records: Option<PathBuf>,
    pub(super) trace: Option<PathBuf>,
}

impl Paths {
    pub(super) fn takes_samples(&self) -> bool {
        self.samples.is_some() || self.histograms.is_some()
    }
}

#[derive(Default)]
pub(super) struct Streams {
    samples: Option<Sheet>,
    histograms: Option<Sheet>,
    records: Option<Sheet>,
    trace: Option<Sheet>,
    /// The fields of all types of record, each name once.
    fields: Vec<&'static str>,
    several_types: bool,
}

impl Streams {
    /// A resumed run carries on the files that it finds.
    pub(super) fn open(paths: &Paths, simulation: &AnySimulation) -> Result<Self> {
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
        for (path, header) in [
            (&paths.samples, samples),
            (&paths.records, records),
            (&paths.trace, trace),
            (&paths.histograms, bins),
        ] {
            let kept =
                path.as_ref().map(|path| Sheet::bytes_before(path, &header, simulation.time()));
            checked.push((path.as_ref().zip(kept.transpose()?), header));
        }
        let open = |index: usize| {
            let (file, header) = &checked[index];
            file.map(|(path, kept)| Sheet::carry_on(path, header, kept)).transpose()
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
        if let Some(sheet) = &mut self.histograms {
            for (name, histogram) in sample.histograms() {
                for (from, count) in histogram.bins() {
                    let (time, to) = (sample.time(), from + histogram.width());
                    sheet.row([time.into(), name.into(), from.into(), to.into(), count.into()])?;
                }
            }
        }
        let values = [sample.time()].into_iter().chain(sample.iter().map(|(_, value)| value));
        self.samples.as_mut().map_or(Ok(()), |sheet| sheet.row(values.map(Cell::Real)))
    }

    /// Writes what has been committed since the last call.
    pub(super) fn drain(&mut self, simulation: &mut AnySimulation) -> Result<()> {
        if let Some(sheet) = &mut self.records {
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
        if let Some(sheet) = &mut self.trace {
            for event in simulation.take_events() {
                let place = [event.time.into(), event.entity.into(), event.kind.into()];
                let deed = [event.handler.into(), event.ran.into(), event.state.into()];
                sheet.row(place.into_iter().chain(deed))?;
            }
        }
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        [&mut self.samples, &mut self.histograms, &mut self.records, &mut self.trace]
            .into_iter()
            .flatten()
            .try_for_each(Sheet::flush)
    }
}
