//! Writes circuits as signal engineers do: `*` in series, `+` in parallel, `!` a back contact.

use core::ops::{Add, Mul, Not};

use crate::{Name, Sheet};

/// Contacts, wired together.
pub trait Network {
    /// Puts the contacts into the circuit that `sheet` is drawing.
    fn draw(self, sheet: &mut Sheet<'_>);
}

/// A contact that is closed while its relay is down.
#[derive(Clone, Copy)]
pub struct Back(Name);

#[derive(Clone, Copy)]
pub struct Series<A, B>(A, B);

#[derive(Clone, Copy)]
pub struct Parallel<A, B>(A, B);

#[derive(Clone, Copy)]
pub struct All<I>(I);

#[derive(Clone, Copy)]
pub struct Any<I>(I);

/// Every one of `networks`, in series. None at all is a plain wire.
pub fn all<I: IntoIterator<Item: Network>>(networks: I) -> All<I> {
    All(networks)
}

/// Every one of `networks`, in parallel. None at all is an open circuit.
pub fn any<I: IntoIterator<Item: Network>>(networks: I) -> Any<I> {
    Any(networks)
}

impl Not for Name {
    type Output = Back;

    fn not(self) -> Back {
        Back(self)
    }
}

impl Network for Name {
    fn draw(self, sheet: &mut Sheet<'_>) {
        sheet.contact(self, true);
    }
}

impl Network for Back {
    fn draw(self, sheet: &mut Sheet<'_>) {
        sheet.contact(self.0, false);
    }
}

impl<A: Network, B: Network> Network for Series<A, B> {
    fn draw(self, sheet: &mut Sheet<'_>) {
        sheet.series(|sheet| {
            self.0.draw(sheet);
            self.1.draw(sheet);
        });
    }
}

impl<A: Network, B: Network> Network for Parallel<A, B> {
    fn draw(self, sheet: &mut Sheet<'_>) {
        sheet.parallel(|sheet| {
            self.0.draw(sheet);
            self.1.draw(sheet);
        });
    }
}

impl<I: IntoIterator<Item: Network>> Network for All<I> {
    fn draw(self, sheet: &mut Sheet<'_>) {
        sheet.series(|sheet| self.0.into_iter().for_each(|each| each.draw(sheet)));
    }
}

impl<I: IntoIterator<Item: Network>> Network for Any<I> {
    fn draw(self, sheet: &mut Sheet<'_>) {
        sheet.parallel(|sheet| self.0.into_iter().for_each(|each| each.draw(sheet)));
    }
}

macro_rules! operators {
    ($($network:ident $(<$($part:ident),*>)?),*) => {$(
        impl<$($($part,)*)? N: Network> Mul<N> for $network $(<$($part),*>)? {
            type Output = Series<Self, N>;

            fn mul(self, next: N) -> Self::Output {
                Series(self, next)
            }
        }

        impl<$($($part,)*)? N: Network> Add<N> for $network $(<$($part),*>)? {
            type Output = Parallel<Self, N>;

            fn add(self, other: N) -> Self::Output {
                Parallel(self, other)
            }
        }
    )*};
}

operators!(Name, Back, Series<A, B>, Parallel<A, B>, All<I>, Any<I>);
