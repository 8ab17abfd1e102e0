import type { Command } from 'commander'
import { type ConfigOption, configOption, settingsFrom } from './options.js'

export function addServe(program: Command) {
  program.command('serve').description('run the server').addOption(configOption()).action(serve)
}

async function serve(options: ConfigOption) {
  const settings = await settingsFrom(options)
  const { createServer } = await import('../server/index.js')
  const server = await createServer(settings)
  try {
    await Promise.all([stopSignal(), server.listen()])
  } finally {
    await server.close()
  }
}

/** The handlers stay on: under npm one Ctrl-C arrives twice, and the second must not cut the shutdown short. */
const stopSignal = () => new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))
