import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { onTestFinished } from 'vitest'

/** A way to the service at `address` that can be cut by resetting its connections, or by leaving them silent. */
export async function relayTo(address) {
  const url = new URL(address)
  const target = { host: url.hostname, port: Number(url.port) }
  const sockets = new Set()
  let fault: 'reset' | 'silence' | undefined
  const relay = createServer((near) => {
    if (fault === 'reset') return near.destroy()
    const far = connect(target)
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from)
      from.on('data', (bytes) => fault || to.write(bytes))
      from.on('error', () => to.destroy()).on('close', () => to.destroy())
    }
  }).listen(0, '127.0.0.1')
  await once(relay, 'listening')
  const dropAll = () => {
    for (const socket of sockets) socket.destroy()
  }
  onTestFinished(() => {
    relay.close()
    dropAll()
  })
  url.port = String(relay.address().port)
  return {
    url: url.href,
    cut(how) {
      fault = how
      if (how === 'reset') dropAll()
    },
    mend() {
      fault = undefined
      dropAll()
    },
  }
}
