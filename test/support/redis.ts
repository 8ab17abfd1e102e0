import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { freePort } from './ports.js'
import { announcesReady } from './readiness.js'

const ready = (server) => announcesReady('redis-server', server, 'stdout', 'Ready to accept connections')

/** An empty `redis-server` on a free loopback port. Its data outlives `stop` and `start`. The caller closes it. */
export async function startRedis() {
  const [port, folder] = await Promise.all([freePort(), mkdtemp(join(tmpdir(), 'postern-redis-'))])
  const flags = ['--bind', '127.0.0.1', '--port', String(port), '--dir', folder, '--save', '3600 1']
  const launch = () => spawn('redis-server', flags, { stdio: ['ignore', 'pipe', 'inherit'] })
  let server = launch()

  const redis = {
    url: `redis://127.0.0.1:${port}`,
    async start() {
      server = launch()
      await ready(server)
    },
    async stop() {
      if (server.kill()) await once(server, 'close')
    },
    async close() {
      await redis.stop()
      await rm(folder, { recursive: true })
    },
  }
  await ready(server)
  return redis
}
