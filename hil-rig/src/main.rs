//! The `vital` program.

fn main() -> std::process::ExitCode {
    vital::main()
}
