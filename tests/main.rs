//! Tests of the whole product, as its users meet it.

mod allocation;
mod design;
mod faults;
mod incidents;
mod layers;
mod layouts;
mod limits;
mod manual;
mod own_logic;
mod plan_errors;
mod program;
mod proofs;
mod protection;
mod readings;
mod records;
mod rulebooks;
mod scripts;
mod sheets;
mod simulation;
mod tables;
mod trains;
mod wiring;
