import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import type { Command } from 'commander'
import { SetupError } from '../server/setup-error.js'
import { type ConfigOption, configOption } from './options.js'

export function addServe(program: Command) {
  program.command('serve').description('run the server').addOption(configOption()).action(serve)
}

/**
 * The server gets a thread of its own, since only a thread's heap can be sized without a flag on Node's command
 * line. Under load V8 would otherwise grow the young generation by 30 MB, and be no faster for it.
 */
async function serve({ config }: ConfigOption) {
  const thread = new Worker(new URL('./serve-thread.js', import.meta.url), {
    workerData: config,
    resourceLimits: { maxYoungGenerationSizeMb: 12 },
  })
  // The handlers stay on: under npm one Ctrl-C arrives twice, and the second must not cut the shutdown short.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => thread.postMessage('stop'))

  let setupFailure: string | undefined
  thread.on('message', (message: string) => {
    setupFailure = message
  })
  const [exitCode] = await once(thread, 'exit')
  if (setupFailure) throw new SetupError(setupFailure)
  process.exitCode = exitCode
}
