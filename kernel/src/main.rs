fn main() -> std::process::ExitCode {
    atrisk::cli::main()
}
