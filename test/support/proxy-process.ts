import { once } from 'node:events'
import { connect } from 'node:net'
import { vi } from 'vitest'
import { start } from './cli.js'

/** The files of `tls`, which is `{ cert, key, ca }` in PEM, by the names that a proxy's config uses. */
export const tlsFiles = (tls) => (tls ? { 'tls.crt': tls.cert, 'tls.key': tls.key, 'ca.crt': tls.ca } : {})

/** Runs a proxy until the test ends, and gives its origin once it listens on `port`. */
export async function runProxy(program, args, { port, tls, ...options }) {
  const proxy = start(program, args, options)
  const failed = proxy.ended.then(({ stderr }) => Promise.reject(new Error(`${program} ended:\n${stderr}`)))
  const listens = async () => {
    const socket = connect(port, '127.0.0.1')
    await once(socket, 'connect')
    socket.destroy()
  }
  await Promise.race([failed, vi.waitFor(listens, { timeout: 30_000, interval: 20 })])
  return `${tls ? 'https' : 'http'}://127.0.0.1:${port}`
}
