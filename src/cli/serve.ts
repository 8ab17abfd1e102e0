import { createRequire } from 'node:module'
import { setFlagsFromString } from 'node:v8'
import type { Command } from 'commander'
import { type ConfigOption, configOption, settingsFrom } from './options.js'

export function addServe(program: Command) {
  program.command('serve').description('run the server').addOption(configOption()).action(serve)
}

async function serve(options: ConfigOption) {
  // Under load V8 would grow its young generation by some 30 MB, though a request leaves almost nothing behind.
  setFlagsFromString('--semi-space-growth-factor=1')
  const { createServer } = await loadServer()
  const server = await createServer(await settingsFrom(options))
  try {
    await Promise.all([stopSignal(), server.listen()])
  } finally {
    await server.close()
  }
}

/** Where Node can `require` modules, that reads their hundreds of files a fifth faster than `import`. */
const loadServer = async (): Promise<typeof import('../server/index.js')> =>
  process.features.require_module
    ? createRequire(import.meta.url)('../server/index.js')
    : import('../server/index.js')

/** The handlers stay on: under npm one Ctrl-C arrives twice, and the second must not cut the shutdown short. */
const stopSignal = () => new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))
