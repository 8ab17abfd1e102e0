import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { onTestFinished } from 'vitest'

/**
 * Relays to a test's directory, and keeps what clients send. `intercept` sees each piece that a client sends, with its
 * number on that connection, and holds it back by returning true. `alterAnswer` may change each piece that the
 * directory sends.
 */
export async function wireTap(address) {
  const url = new URL(address)
  const target = { host: url.hostname, port: Number(url.port) }
  const clients = new Set()
  const pieces = []
  const tap = {
    url: '',
    intercept: (_bytes, _number, _socket) => false,
    alterAnswer: (bytes, _number) => bytes,
    connections: 0,
    open: () => clients.size,
    sent: () => Buffer.concat(pieces).toString('latin1'),
    dropAll() {
      for (const socket of clients) socket.destroy()
    },
  }
  const relay = createServer({ noDelay: true }, (near) => {
    const far = connect({ ...target, noDelay: true })
    let [count, answers] = [0, 0]
    tap.connections++
    clients.add(near)
    near.on('data', (bytes) => {
      pieces.push(bytes)
      if (!tap.intercept(bytes, ++count, near)) far.write(bytes)
    })
    near.on('error', () => {}).on('close', () => clients.delete(near) && far.destroy())
    far.on('data', (bytes) => near.write(tap.alterAnswer(bytes, ++answers)))
    far.on('error', () => near.destroy()).on('end', () => near.end())
  }).listen(0, '127.0.0.1')
  await once(relay, 'listening')
  onTestFinished(() => {
    relay.close()
    tap.dropAll()
  })
  url.port = String(relay.address().port)
  tap.url = url.href
  return tap
}
