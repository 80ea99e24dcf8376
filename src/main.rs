//! The `linchpin` command.

fn main() -> std::process::ExitCode {
    linchpin::run_command(std::env::args_os()).into()
}
