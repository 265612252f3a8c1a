//! Serves a workbook while its rows are still being made, in constant memory and with no temporary file.
//!
//! ```sh
//! cargo run --release --example download 8080
//! curl -OJ 'http://127.0.0.1:8080/orders.xlsx?rows=1000000'
//! ```

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use xlsxgen::{Options, Sheet, Workbook};

const FOUND: &str = "HTTP/1.1 200 OK\r\n\
    Content-Type: application/vnd.openxmlformats-officedocument.spreadsheetml.sheet\r\n\
    Content-Disposition: attachment; filename=\"orders.xlsx\"\r\n\
    Transfer-Encoding: chunked\r\n\
    Connection: close\r\n\r\n";
const NOT_FOUND: &str = "HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\nConnection: close\r\n\r\n";

#[derive(serde::Serialize)]
struct Order {
    id: u64,
    region: &'static str,
    price: f64,
}

/// Stands for a database cursor.
fn order(id: u64) -> Order {
    Order { id, region: ["North", "South", "East"][id as usize % 3], price: (id % 9973) as f64 / 4.0 }
}

/// Once the client has gone, a write fails, and `?` ends the loop.
fn export(orders: impl Iterator<Item = Order>, body: impl Write) -> xlsxgen::Result<()> {
    let mut book = Workbook::with_options(body, Options::new().stream(true));
    let mut sheet = book.sheet(Sheet::new("Orders").freeze(true))?;
    for order in orders {
        sheet.serialize(&order)?;
    }
    book.finish().map(drop)
}

fn handle(mut client: &TcpStream, made: &mut u64) -> xlsxgen::Result<()> {
    client.set_read_timeout(Some(Duration::from_secs(60)))?;
    client.set_write_timeout(Some(Duration::from_secs(60)))?;
    let lines = BufReader::new(client.take(1 << 16)).lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let wanted = |line: &String| line.strip_prefix("GET /orders.xlsx?rows=")?.split(' ').next()?.parse().ok();
    let Some(rows) = head.first().and_then(wanted) else {
        return Ok(client.write_all(NOT_FOUND.as_bytes())?);
    };
    client.write_all(FOUND.as_bytes())?;
    export((1..=rows).map(order).inspect(|_| *made += 1), Chunked(BufWriter::new(client)))?;
    // Only a complete workbook gets the last chunk, so the client can tell when a download broke off.
    Ok(client.write_all(b"0\r\n\r\n")?)
}

/// HTTP's chunked encoding, which a web framework would supply.
struct Chunked<W>(W);

impl<W: Write> Write for Chunked<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !bytes.is_empty() {
            write!(self.0, "{:x}\r\n", bytes.len())?;
            self.0.write_all(bytes)?;
            self.0.write_all(b"\r\n")?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn main() -> io::Result<()> {
    let port = std::env::args().nth(1).unwrap_or_else(|| "0".to_owned());
    let listener = TcpListener::bind(format!("127.0.0.1:{port}"))?;
    println!("http://{}/orders.xlsx?rows=1000000", listener.local_addr()?);
    for client in listener.incoming().flatten() {
        std::thread::spawn(move || {
            let mut made = 0;
            match handle(&client, &mut made) {
                Ok(()) => println!("sent {made} rows"),
                Err(error) => println!("stopped after {made} rows: {error}"),
            }
        });
    }
    Ok(())
}
