//! A snapshot of a model's entities or objects, as a table.

mod flatten;

use crate::Result;
use crate::error::refuse;
use crate::topology::{EntityId, shape::Shape};
use flatten::Flatten;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// A table with a row for each entity or object at one time: its place, and its values.
///
/// A `#[snapshot]` method adds its entity's objects to one.
///
/// ```
/// # use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Lane), topology = Topology::single())]
/// # struct Town {}
/// # #[derive(Entity)]
/// # #[entity(model = Town)]
/// # struct Lane;
/// #[handlers]
/// impl Lane {
///     #[snapshot]
///     fn cars(&self, cx: &View<Self>, frame: &mut Frame) {
///         frame.object(1.5 * cx.now(), 0.0, 0.0).with("speed", 1.5);
///     }
/// }
/// # let mut simulation = Simulation::new(Town {}, &Options::new())?;
///
/// simulation.run_until(2.0)?;
/// # #[cfg(feature = "studies")]
/// assert_eq!(simulation.frame()?.places(), [[3.0, 0.0, 0.0]]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Frame {
    time: f64,
    entities: Vec<EntityId>,
    places: Vec<[f64; 3]>,
    pub(crate) columns: Vec<Column>,
    pub(crate) bounds: Option<Bounds>,
    /// The topology, if the rows are its entities.
    #[serde(skip)]
    pub(crate) shape: Option<Shape>,
    #[serde(skip)]
    cursor: Cursor,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Column {
    pub(crate) name: String,
    /// NaN where a row has none.
    pub(crate) values: Vec<f64>,
    /// Whether the values came from integers, `bool`s or enums.
    pub(crate) is_whole: bool,
    /// The least entity that has a value here, and how many it had given before. Columns are in
    /// this order, whichever worker met them first.
    first: (EntityId, usize),
}

/// The box, from the origin, that holds the rows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bounds {
    pub(crate) size: [f64; 3],
    pub(crate) periodic: [bool; 3],
}

/// Where the next value goes.
#[derive(Clone, Debug, Default)]
struct Cursor {
    entity: u32,
    /// The values that the entity has given.
    given: usize,
    /// The name of the column.
    name: String,
    /// The column of the last value. Rows are mostly alike, so the next is tried first.
    column: usize,
    /// A value that had no place in a table.
    unfit: Option<String>,
}

/// The row of one object, to which [`with`](Self::with) adds values.
#[derive(Debug)]
pub struct Object<'a>(&'a mut Frame);

impl Object<'_> {
    /// Adds a number, a `bool`, an enum as the index of its variant, or an `Option` of one. A struct,
    /// tuple or array gives a column for each part, such as `velocity_x`.
    pub fn with(self, name: &str, value: impl Serialize) -> Self {
        name.clone_into(&mut self.0.cursor.name);
        Flatten::all(self.0).required(&value);
        self
    }
}

impl Frame {
    /// Adds a row for an object at this place.
    pub fn object(&mut self, x: f64, y: f64, z: f64) -> Object<'_> {
        self.entities.push(EntityId(self.cursor.entity));
        self.places.push([x, y, z]);
        Object(self)
    }

    /// Says that the objects are in a box of this size, with a corner at the origin, and along
    /// which axes it is periodic. Every entity that says so must say the same.
    pub fn bounds(&mut self, size: [f64; 3], periodic: [bool; 3]) {
        self.bounds = Some(Bounds { size, periodic });
    }

    /// The time of the snapshot.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// For each row, the entity that it is or that holds it. They are in order.
    pub fn entities(&self) -> &[EntityId] {
        &self.entities
    }

    /// The place of each row.
    pub fn places(&self) -> &[[f64; 3]] {
        &self.places
    }

    /// Each column's name and values, with NaN where a row has none.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.columns.iter().map(|column| (column.name.as_str(), column.values.as_slice()))
    }

    /// What follows belongs to this entity.
    pub(crate) fn turn_to(&mut self, entity: EntityId) {
        (self.cursor.entity, self.cursor.given) = (entity.0, 0);
    }

    /// Adds a row for the entity itself, with the `marked` fields of its state, or with all that fit.
    pub(crate) fn entity(
        &mut self,
        shape: &Shape,
        state: &impl Serialize,
        marked: Option<&[&str]>,
    ) {
        let [x, y, z] = place(shape, EntityId(self.cursor.entity));
        self.object(x, y, z);
        self.cursor.name.clear();
        Flatten::only(self, marked).optional(state);
    }

    /// Sets the last row's value in the column that the cursor names.
    fn put(&mut self, value: f64, is_whole: bool) {
        let Cursor { entity, given, name, column, .. } = &mut self.cursor;
        let (first, count) = ((EntityId(*entity), *given), self.columns.len());
        let found = (*column + 1..count).chain(0..count).find(|&k| self.columns[k].name == *name);
        *column = found.unwrap_or_else(|| {
            self.columns.push(Column { name: name.clone(), values: Vec::new(), is_whole, first });
            count
        });
        *given += 1;
        let column = &mut self.columns[*column];
        column.values.resize(self.places.len() - 1, f64::NAN);
        column.values.push(value);
        column.is_whole &= is_whole;
        column.first = column.first.min(first);
    }

    /// One worker's rows, unless a value that was asked for does not fit.
    pub(crate) fn checked(self) -> Result<Self> {
        match &self.cursor.unfit {
            Some(name) => refuse(format!(
                "a snapshot cannot hold `{name}`, which is text, a list or a map; list objects in \
                 a #[snapshot] method"
            )),
            None => Ok(self),
        }
    }

    /// The workers' rows together, in order of entity. `shape` is the topology, if they are entities.
    pub(crate) fn join(parts: Vec<Self>, time: f64, shape: Option<Shape>) -> Self {
        let mut all = Self { time, shape, ..Self::default() };
        for part in parts {
            for Column { name, values, is_whole, first } in part.columns {
                let index =
                    all.columns.iter().position(|it| it.name == name).unwrap_or_else(|| {
                        all.columns.push(Column { name, values: Vec::new(), is_whole, first });
                        all.columns.len() - 1
                    });
                let column = &mut all.columns[index];
                column.values.resize(all.places.len(), f64::NAN);
                column.values.extend(values);
                column.is_whole &= is_whole;
                column.first = column.first.min(first);
            }
            all.entities.extend(part.entities);
            all.places.extend(part.places);
            all.bounds = all.bounds.or(part.bounds);
        }
        all.columns.sort_by_key(|column| column.first);
        all.columns.iter_mut().for_each(|it| it.values.resize(all.places.len(), f64::NAN));
        if !all.entities.is_sorted() {
            all.sort();
        }
        if let Some(Shape::Grid(grid)) = &all.shape {
            let periodic = [0, 1, 2].map(|axis| grid.periodic[axis] && axis < grid.dimensions);
            all.bounds = grid.upright_box().map(|size| Bounds { size, periodic });
        }
        all
    }

    fn sort(&mut self) {
        fn arrange<T: Copy>(values: &mut Vec<T>, order: &[usize]) {
            *values = order.iter().map(|&row| values[row]).collect();
        }
        let mut order: Vec<usize> = (0..self.entities.len()).collect();
        order.sort_by_key(|&row| self.entities[row]);
        arrange(&mut self.entities, &order);
        arrange(&mut self.places, &order);
        self.columns.iter_mut().for_each(|column| arrange(&mut column.values, &order));
    }
}

/// A site's coordinates. Entities that have none stand round a circle, a unit apart.
fn place(shape: &Shape, entity: EntityId) -> [f64; 3] {
    if let Shape::Grid(_) = shape {
        return shape.location(entity);
    }
    let radius = f64::from(shape.entities()) / TAU;
    let (sine, cosine) = libm::sincos(f64::from(entity.0) / radius);
    [radius * cosine, radius * sine, 0.0]
}
