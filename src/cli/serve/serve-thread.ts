import { once } from 'node:events'
import { parentPort, workerData } from 'node:worker_threads'
import { serveUntil } from './serve-until.js'

const parent = parentPort
if (!parent) throw new Error('this module is started by "postern serve"')

const setupFailure = await serveUntil({ configFile: workerData, until: () => once(parent, 'message') })
if (setupFailure) parent.postMessage(setupFailure)
