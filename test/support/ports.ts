import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:net'

// Each worker has a range of its own, below those that the system hands out, so that nothing takes a port
// between its probe and its use.
const rangeSize = 1000
const firstPort = 11_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 20) * rangeSize
let count = randomInt(rangeSize)

export async function freePort() {
  for (;;) {
    const port = firstPort + (count++ % rangeSize)
    const probe = createServer().listen(port, '127.0.0.1')
    try {
      await once(probe, 'listening')
      await once(probe.close(), 'close')
      return port
    } catch (error) {
      if (error.code !== 'EADDRINUSE') throw error
    }
  }
}
