//! The options that say how a master reaches the bus.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use pdled_core::{Diagnostic, Failure};
use pdled_linux::serial::{Direction, Port};
use pdled_linux::{Backend, Model, Platform};
use pdled_node::Ownership;
use pdled_pdb::{BUS_BAUD, FULL_RATE, Framing};
use pdled_tools::master::{DriverEnable, LinkOutput, Master, SPI_RATE, SpiWaveform};

type Output = Box<dyn Write + Send>;

#[derive(clap::Args)]
#[command(next_help_heading = "Connection")]
pub struct ConnectionArgs {
    /// The serial port, such as /dev/ttyUSB0
    #[arg(short, long, global = true, value_name = "PATH")]
    port: Option<PathBuf>,
    /// The port's baud rate. A real bus runs at 8000000, the default for `send`
    #[arg(long, global = true, value_parser = clap::value_parser!(u32).range(1..))]
    baud: Option<u32>,
    /// pdb for a real bus, the default for `send`; or 8n1 for a plain UART
    #[arg(long, global = true)]
    framing: Option<Framing>,
    /// Send on the MOSI pin of this SPI device instead, with the gaps that a real PD-LED needs
    #[arg(long, global = true, value_name = "PATH")]
    #[arg(conflicts_with_all = ["port", "baud", "framing"])]
    spi: Option<PathBuf>,
    /// Send to a node's TCP link instead. Its token is read from PDLED_TOKEN
    #[arg(long = "link", global = true, value_name = "HOST:PORT")]
    #[arg(conflicts_with_all = ["port", "baud", "framing", "spi", "driver_enable"])]
    tcp: Option<String>,
    /// With --spi: the clock to ask for; a faster one places edges better
    #[arg(long, global = true, value_name = "HZ", default_value_t = 31_250_000)]
    spi_hz: u32,
    /// With --spi: invert the waveform, for a MOSI that rests low; swap A and B to match
    #[arg(long, global = true)]
    spi_invert: bool,
    /// Hold this pin high while sending, for the RS-485 transceiver's DE input
    #[arg(long, global = true, value_name = "GPIO")]
    driver_enable: Option<u8>,
    #[arg(skip)]
    ownership: OnceLock<Ownership>,
}

pub enum Destination<'a> {
    Uart(&'a Path),
    Spi(&'a Path),
    Tcp(&'a str),
}

pub struct Connection {
    pub master: Master,
    /// The transactions a second that it carries.
    pub rate: u32,
    /// It is a UART on a real bus, and so leaves no gap between transactions.
    pub lacks_gaps: bool,
}

impl ConnectionArgs {
    /// The flags win over `baud` and `framing`. With neither, the settings are a real bus's.
    pub fn open(&self, baud: Option<u32>, framing: Option<Framing>) -> Result<Connection, Failure> {
        let baud = self.baud.or(baud).unwrap_or(BUS_BAUD);
        let framing = self.framing.or(framing).unwrap_or_default();
        self.lock(self.spi.as_deref(), self.driver_enable.as_slice())?;
        match self.destination()? {
            Destination::Uart(path) => self.open_uart(path, baud, framing),
            Destination::Spi(path) => self.open_spi(path),
            Destination::Tcp(node) => open_tcp(node),
        }
    }

    /// Keeps other processes off this SPI device and these pins for as long as the command runs.
    pub fn lock(&self, spi: Option<&Path>, pins: &[u8]) -> Result<(), Failure> {
        if spi.is_none() && pins.is_empty() {
            return Ok(());
        }
        let ownership = self
            .ownership
            .get_or_init(|| Ownership::new(&Platform::default()));
        ownership.take_for_master(spi, pins).map_err(Failure::Fault)
    }

    /// Whether the writes go to one node alone, and so can fire no coil.
    pub fn is_tcp(&self) -> bool {
        self.tcp.is_some()
    }

    pub fn destination(&self) -> Result<Destination<'_>, Failure> {
        match (&self.port, &self.spi, &self.tcp) {
            (Some(path), None, None) => Ok(Destination::Uart(path)),
            (None, Some(path), None) => Ok(Destination::Spi(path)),
            (None, None, Some(node)) => Ok(Destination::Tcp(node)),
            _ => Err(Failure::input(
                "name one way to the bus: --port PATH or --spi PATH, or --link HOST:PORT for a node",
            )),
        }
    }

    fn open_uart(&self, path: &Path, baud: u32, framing: Framing) -> Result<Connection, Failure> {
        let port = Port::open(path, baud, framing, Direction::Send).map_err(Failure::fault)?;
        Ok(Connection {
            rate: framing.uart_rate(baud),
            lacks_gaps: framing == Framing::Pdb && !port.is_pty(),
            master: Master::new(self.with_driver_enable(Box::new(port))?, framing),
        })
    }

    fn open_spi(&self, path: &Path) -> Result<Connection, Failure> {
        let mut bus = backend()?.spi(path).map_err(Failure::fault)?;
        let hz = bus.set_clock(self.spi_hz).map_err(Failure::fault)?;
        let waveform = SpiWaveform::new(bus, hz, self.spi_invert).map_err(Failure::input)?;
        let error = waveform.edge_error().as_nanos();
        tracing::info!("SPI clock {hz} Hz: edge error at most {error} ns, in bits of 125 ns");
        let output = self.with_driver_enable(Box::new(waveform))?;
        Ok(Connection {
            master: Master::new(output, Framing::Plain8n1),
            rate: SPI_RATE,
            lacks_gaps: false,
        })
    }

    fn with_driver_enable(&self, output: Output) -> Result<Output, Failure> {
        let Some(pin) = self.driver_enable else {
            return Ok(output);
        };
        let pin = backend()?.output_pin(pin, false).map_err(Failure::fault)?;
        Ok(Box::new(DriverEnable::new(output, pin)))
    }
}

fn open_tcp(node: &str) -> Result<Connection, Failure> {
    let token = std::env::var("PDLED_TOKEN").unwrap_or_default();
    let output = LinkOutput::connect(node, &token).map_err(|error| {
        let help = "the node needs `listen` under [link], or --link; put its token in PDLED_TOKEN";
        Failure::Fault(Diagnostic::error(format!("cannot link to {node}: {error}")).help(help))
    })?;
    Ok(Connection {
        master: Master::new(Box::new(output), Framing::Plain8n1),
        rate: FULL_RATE,
        lacks_gaps: false,
    })
}

pub fn backend() -> Result<Arc<dyn Backend>, Failure> {
    let platform = Platform {
        model: pdled_linux::detect_model().or(Some(Model::Generic)),
        ..Platform::default()
    };
    pdled_linux::open_backend(&platform).map_err(Failure::fault)
}
