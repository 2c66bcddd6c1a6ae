//! How far a train takes to stop.

/// Feet, by miles an hour. These and the next two are from NORAC's rules for on-track safety.
const ANY_TRAIN: [[f64; 2]; 7] = [
    [10., 1900.],
    [20., 3800.],
    [30., 5900.],
    [40., 8700.],
    [50., 11_100.],
    [60., 14_500.],
    [70., 14_500.],
];
const PASSENGER_ONLY: [[f64; 2]; 3] = [[80., 6200.], [90., 7500.], [100., 9200.]];
/// The percentage to add, by the percentage of a falling grade.
const GRADES: [[f64; 2]; 13] = [
    [0.09, 0.],
    [0.3, 10.],
    [0.5, 20.],
    [0.8, 30.],
    [1.0, 40.],
    [1.1, 50.],
    [1.3, 60.],
    [1.4, 70.],
    [1.6, 80.],
    [1.7, 90.],
    [1.8, 100.],
    [1.9, 110.],
    [2.0, 120.],
];

/// What the warnings measure a plan against.
#[derive(Debug)]
pub(crate) struct Design {
    /// For a track that gives none.
    pub(crate) speed_mph: Option<f64>,
    /// The longest inner wheelbase of any car.
    pub(crate) wheelbase_ft: f64,
    pub(crate) stopping: Vec<[f64; 2]>,
    pub(crate) grades: Vec<[f64; 2]>,
}

impl Default for Design {
    fn default() -> Self {
        Self::for_trains(false)
    }
}

impl Design {
    pub(crate) fn for_trains(passenger: bool) -> Self {
        let fast = PASSENGER_ONLY.into_iter().filter(|_| passenger);
        let stopping = ANY_TRAIN.into_iter().chain(fast).collect();
        Self { speed_mph: None, wheelbase_ft: 60.0, stopping, grades: GRADES.into() }
    }

    /// By the first row that covers the figure. Nothing, beyond the last.
    pub(super) fn stopping_ft(&self, mph: f64, grade: f64) -> Option<f64> {
        let look_up =
            |rows: &[[f64; 2]], figure| rows.iter().find(|row| row[0] >= figure).map(|row| row[1]);
        Some(look_up(&self.stopping, mph)? * (100.0 + look_up(&self.grades, grade)?) / 100.0)
    }
}
