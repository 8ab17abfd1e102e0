import { once } from 'node:events'
import { createRequire } from 'node:module'
import { parentPort, workerData } from 'node:worker_threads'
import { SetupError } from '../server/setup-error.js'

if (!parentPort) throw new Error('this module is started by "postern serve"')

// Where Node can `require` modules, that reads their hundreds of files a fifth faster than `import`.
const { createServer, loadConfig }: typeof import('../server/index.js') = process.features.require_module
  ? createRequire(import.meta.url)('../server/index.js')
  : await import('../server/index.js')

try {
  const server = await createServer(await loadConfig(workerData))
  try {
    await server.listen()
    await once(parentPort, 'message')
  } finally {
    await server.close()
  }
} catch (error) {
  if (!(error instanceof SetupError)) throw error
  parentPort.postMessage(error.message)
}
