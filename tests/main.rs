//! Tests of the whole product, as its users meet it.

mod allocation;
mod design;
mod layouts;
mod plan_errors;
mod program;
mod rulebooks;
mod scripts;
mod sheets;
mod tables;
mod wiring;
