fn main() -> std::process::ExitCode {
    atrisk::main()
}
