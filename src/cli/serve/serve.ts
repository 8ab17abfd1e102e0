import { once, setMaxListeners } from 'node:events'
import { Worker } from 'node:worker_threads'
import { type Command, InvalidArgumentError } from 'commander'
import { SetupError } from '../../server/core/setup-error.js'
import { helpText } from '../core/help.js'
import { type ConfigOption, configOption } from '../core/options.js'

/** Under load V8 would otherwise grow the young generation by 30 MB, and be no faster for it. */
const youngGenerationMb = 12
const maxWorkers = 64

export function addServe(program: Command) {
  program
    .command('serve')
    .description(
      helpText(
        'run the server',
        `It checks the config, brings the database up to date and listens. It logs JSON lines to standard
        output, with "msg":"listening" once it is ready. SIGINT or SIGTERM lets open requests finish, and
        then it exits with 0.`,
      ),
    )
    .addOption(configOption())
    .option('--workers <count>', `how many processes share the port, up to ${maxWorkers}`, workerCount, 1)
    .action(serve)
}

function workerCount(given: string): number {
  if (/^[1-9]\d*$/.test(given) && Number(given) <= maxWorkers) return Number(given)
  throw new InvalidArgumentError(`Give a whole number from 1 to ${maxWorkers}.`)
}

async function serve({ config: configFile, workers: count }: ConfigOption & { workers: number }) {
  const stopping = stopSignal()
  if (count === 1) {
    process.exitCode = await serveOnThread(configFile, stopping)
  } else {
    const { serveOnWorkers } = await import('./serve-workers.js')
    process.exitCode = await serveOnWorkers({ count, configFile, youngGenerationMb, stopping })
  }
}

function stopSignal(): AbortSignal {
  const stop = new AbortController()
  setMaxListeners(maxWorkers + 1, stop.signal)
  // The handlers stay installed: under npm one Ctrl-C arrives twice, and the second must not cut the shutdown short.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => stop.abort())
  return stop.signal
}

/** The server runs in a worker thread, because only a thread's heap can be sized without a command-line flag. */
async function serveOnThread(configFile: string | undefined, stopping: AbortSignal): Promise<number> {
  const thread = new Worker(new URL('./serve-thread.js', import.meta.url), {
    workerData: configFile,
    resourceLimits: { maxYoungGenerationSizeMb: youngGenerationMb },
  })
  stopping.addEventListener('abort', () => thread.postMessage('stop'))

  let setupFailure: string | undefined
  thread.on('message', (message: string) => {
    setupFailure = message
  })
  const [exitCode] = await once(thread, 'exit')
  if (setupFailure) throw new SetupError(setupFailure)
  return exitCode
}
