/** Waits until a spawned server prints `text` on `stream`. If it ends first, the error holds what it printed. */
export function announcesReady(name, server, stream, text) {
  return new Promise((resolve, reject) => {
    let log = ''
    const read = (chunk) => {
      log += chunk
      if (!log.includes(text)) return
      // Still drained, since a full pipe would block the server.
      server[stream].off('data', read).resume()
      resolve()
    }
    server[stream].on('data', read)
    server.on('error', (error) => reject(new Error(`These tests need ${name}: ${error.message}`)))
    server.on('close', () => reject(new Error(`${name} did not start:\n${log}`)))
  })
}
