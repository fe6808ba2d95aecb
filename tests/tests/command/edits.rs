//! Checkpoints of a model that has been edited since, or whose types do not survive saving.

#![allow(dead_code, reason = "some fields are only saved, or not even that")]

use crate::Folder;
use pdes_runtime::prelude::*;
use pdes_runtime::{Checkpoint, ErrorKind, ModelType};
use serde::{Deserialize, Serialize};

/// One version of a model.
macro_rules! ward {
    ($version:ident, outputs($($output:tt)*), health($($variant:ident),*),
        chart($($field:tt)*), call($number:ty)) => {
        mod $version {
            use pdes_runtime::prelude::*;

            #[derive(Model)]
            #[model(entities(Patient), topology = Topology::ring(3))]
            pub struct Ward { $($output)* }

            #[derive(Clone, Data)]
            enum Health { $($variant),* }

            #[derive(Clone, Default, Data)]
            struct Chart { $($field)* }

            #[derive(Clone, Data)]
            struct Call($number);

            #[derive(Entity)]
            #[entity(model = Ward)]
            struct Patient {
                #[init(Health::Ill)]
                health: Health,
                chart: Chart,
            }

            #[handlers]
            impl Patient {
                #[start(schedules(Call))]
                fn start(&self, cx: &mut Context<Self>) {
                    cx.schedule(0.5, Call(1));
                }

                #[message(schedules(Call))]
                fn call(&self, cx: &mut Context<Self>, call: Call) {
                    cx.count(cx.model().calls);
                    cx.add(cx.model().minutes, 10);
                    cx.schedule(1.0, call);
                }
            }
        }
    };
}

ward!(first, outputs(#[output] calls: Tally, #[output] minutes: Tally, #[output] beds: Gauge,),
    health(Well, Ill), chart(age: u32, weight: u32, visits: u32), call(u8));
ward!(reordered, outputs(#[output] beds: Gauge, #[output] minutes: Tally, #[output] calls: Tally,),
    health(Well, Ill), chart(age: u32, weight: u32, visits: u32), call(u8));
ward!(edited, outputs(#[output] calls: Tally, #[output] minutes: Tally, #[output] cots: Gauge,),
    health(Well, Exposed, Ill), chart(weight: u32, age: u32, visits: i32), call(i8));

/// Saves a model at time 2.
fn saved(folder: &Folder, model: ModelType, parameters: &Parameters) -> Result<Checkpoint, Error> {
    let mut simulation = model.start(parameters, &Options::new())?;
    simulation.run_until(2.0)?;
    simulation.save(folder.0.join("c"))?;
    Checkpoint::read(folder.0.join("c"))
}

#[test]
fn totals_follow_their_names() {
    let checkpoint =
        saved(&Folder::new(), ModelType::of::<first::Ward>(), &Parameters::new()).unwrap();
    assert_eq!(checkpoint.version(), env!("CARGO_PKG_VERSION"));
    let resumed = checkpoint.resume(ModelType::of::<reordered::Ward>(), &Options::new());
    let sample = resumed.unwrap().sample().unwrap();
    assert_eq!((sample["calls"], sample["minutes"]), (6.0, 60.0));
}

#[test]
fn each_edit_to_a_saved_type_is_named() {
    let checkpoint =
        saved(&Folder::new(), ModelType::of::<first::Ward>(), &Parameters::new()).unwrap();
    let error = checkpoint.resume(ModelType::of::<edited::Ward>(), &Options::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Checkpoint);
    let message = error.to_string();
    assert_eq!(
        message.split_once("saved it: ").unwrap().1.split("; ").collect::<Vec<_>>(),
        [
            "`Patient.health`, the enum `Health`, had [Well, Ill], and now has [Well, Exposed, Ill]",
            "`Patient.chart`, the struct `Chart`, had [age, weight, visits], and now has [weight, age, visits]",
            "`Patient.chart.visits` was `u32`, and is now `i32`",
            "`Patient.call.message.0` was `u8`, and is now `i8`",
            "the gauge `beds` is gone",
            "the gauge `cots` is new",
        ]
    );
}

#[test]
fn a_changed_file_that_a_parameter_names_is_refused() {
    let folder = Folder::new();
    folder.write("notes.txt", "one");
    folder.text("run decay --set notes=notes.txt --until 0.5 --checkpoint c");
    folder.text("run decay --resume c");
    folder.write("notes.txt", "two");
    folder.refuses("run decay --resume c", "the input file notes.txt has changed");
    std::fs::remove_file(folder.0.join("notes.txt")).unwrap();
    folder.refuses("run decay --resume c", "notes.txt can no longer be read");
}

/// Types as another crate might define them.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Compared(f64, #[serde(skip)] u32);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Shown(#[serde(skip)] u32, Lookup);

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Whole(u32),
}

type Lookup = std::collections::HashMap<u32, u32>;

#[derive(Model)]
#[model(entities(Crate), topology = Topology::ring(2))]
struct Store {
    /// Which value is one that does not survive.
    #[param(default = "")]
    spoilt: String,
    /// A folder, from which the model reads `stock.csv`.
    #[param(default = "")]
    folder: String,
    #[table(stock(&self.folder)?)]
    stock: u32,
}

fn stock(folder: &str) -> Result<u32, Error> {
    if !folder.is_empty() {
        pdes_runtime::input::Table::read(
            std::path::Path::new(folder).join("stock.csv"),
            &["item", "price"],
        )?;
    }
    Ok(40)
}

#[derive(Entity)]
#[entity(model = Store)]
struct Crate {
    #[init(if model.spoilt == "compared" { Compared(1.0, 7) } else { Compared(f64::NAN, 0) })]
    compared: Compared,
    #[init(Shown((model.spoilt == "shown").into(), (0..model.stock).map(|k| (k, k)).collect()))]
    shown: Shown,
}

#[handlers]
impl Crate {
    #[start(schedules(Untagged))]
    fn start(&self, cx: &mut Context<Self>) {
        if cx.model().spoilt == "open" {
            cx.schedule(5.0, Untagged::Whole(1));
        }
    }

    #[message]
    fn open(&self, _: Untagged) {}
}

#[test]
fn a_value_that_would_not_survive_is_named_and_not_saved() {
    let (folder, model) = (Folder::new(), ModelType::of::<Store>());
    for (spoilt, cause) in [
        ("compared", "Compared` is read back as another value"),
        ("shown", "Shown` is read back as another value"),
        ("open", "Untagged` cannot be read back"),
    ] {
        let error = saved(&folder, model, &Parameters::new().with("spoilt", spoilt)).unwrap_err();
        let message = error.to_string();
        assert!(message.contains(&format!("`{spoilt}`")) && message.contains(cause), "{message}");
        assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 0);
    }
}

#[test]
fn a_hash_map_that_no_macro_sees_keeps_its_fingerprint() {
    let (model, options) = (ModelType::of::<Store>(), Options::new());
    let checkpoint = saved(&Folder::new(), model, &Parameters::new()).unwrap();
    let fresh = |spoilt| model.start(&Parameters::new().with("spoilt", spoilt), &options).unwrap();
    let resumed = checkpoint.resume(model, &options).unwrap().fingerprint().unwrap();
    assert_eq!(resumed, fresh("").fingerprint().unwrap());
    assert_ne!(resumed, fresh("compared").fingerprint().unwrap());
}

#[test]
fn a_changed_file_that_a_reader_has_read_is_refused() {
    let (folder, model) = (Folder::new(), ModelType::of::<Store>());
    folder.write("stock.csv", "item,price\nnail,1\n");
    let checkpoint =
        saved(&folder, model, &Parameters::new().with("folder", folder.0.display())).unwrap();
    checkpoint.resume(model, &Options::new()).unwrap();
    folder.write("stock.csv", "item,price\nnail,2\n");
    let error = checkpoint.resume(model, &Options::new()).unwrap_err();
    assert!(error.to_string().contains("stock.csv has changed"), "{error}");
}
