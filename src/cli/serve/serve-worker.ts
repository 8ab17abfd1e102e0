import cluster from 'node:cluster'
import type { Settings } from '../../server/config/schema/settings.js'
import { SetupError } from '../../server/core/setup-error.js'
import { inMemory } from '../../server/store/engine/location.js'
import { serveUntil } from './serve-until.js'

export type WorkerMessage =
  | { readonly kind: 'serving'; readonly logLevel: Settings['log']['level'] }
  | { readonly kind: 'setup failed'; readonly reason: string }

const { worker } = cluster
if (!worker) throw new Error('this module is started by "postern serve --workers"')

const send = (message: WorkerMessage) => new Promise((sent) => worker.send(message, sent))

// The handlers stay installed, because Ctrl-C reaches a worker from the terminal and again from the primary.
const stopped = new Promise((stop) => {
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, stop)
})

const reason = await serveUntil({
  configFile: process.argv[2],
  check({ database }) {
    if (database === inMemory)
      throw new SetupError(`workers cannot share the database "${inMemory}". Name a file, or drop --workers.`)
  },
  until: ({ log }) => send({ kind: 'serving', logLevel: log.level }).then(() => stopped),
})
if (reason) await send({ kind: 'setup failed', reason })
worker.disconnect()
