//! Ctrl-C at the end of a live capture.

/// Ctrl-C also ends the program that feeds a pipe, and so ends the input. Delaying our own exit for
/// a moment lets the summary and the plot be written.
#[cfg(unix)]
pub fn delay_while_reading_a_pipe() -> std::io::Result<()> {
    use std::os::unix::fs::FileTypeExt;
    use std::time::Duration;

    use signal_hook::consts::SIGINT;

    const GRACE: Duration = Duration::from_secs(2);

    if !std::fs::metadata("/dev/stdin").is_ok_and(|stdin| stdin.file_type().is_fifo()) {
        return Ok(());
    }
    let mut signals = signal_hook::iterator::Signals::new([SIGINT])?;
    let wait = move || {
        signals.forever().next();
        std::thread::sleep(GRACE);
        signal_hook::low_level::emulate_default_handler(SIGINT)
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}

#[cfg(not(unix))]
pub fn delay_while_reading_a_pipe() -> std::io::Result<()> {
    Ok(())
}
