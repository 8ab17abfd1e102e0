import cluster from 'node:cluster'
import type { Readable } from 'node:stream'
import { setTimeout as delay } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { createLog, sharedStandardOutput } from '../../server/core/log.js'
import { SetupError } from '../../server/core/setup-error.js'
import { sumWorkers, workerEnvironment } from '../../server/platform/telemetry/across-workers.js'
import type { WorkerMessage } from './serve-worker.js'

const minRestartDelay = 100
const maxRestartDelay = 30_000
/** A worker that lived this long did not fail at start-up, so the restart delay is reset. */
const steadyAfter = 60_000
/** This is twice as long as a worker waits for its requests at shutdown. */
const killAfter = 20_000

interface Options {
  readonly count: number
  readonly configFile: string | undefined
  readonly youngGenerationMb: number
  readonly stopping: AbortSignal
}

interface WorkerExit {
  readonly code: number | null
  readonly signal: string | null
  readonly setupFailure: string | undefined
}

/** Keeps `count` worker processes serving on the same ports until `stopping`. Resolves to the exit code. */
export async function serveOnWorkers({ count, configFile, youngGenerationMb, stopping }: Options) {
  if (stopping.aborted) return 0
  cluster.setupPrimary({
    exec: fileURLToPath(new URL('./serve-worker.js', import.meta.url)),
    args: configFile ? [configFile] : [],
    // V8's young generation is three semi-spaces.
    execArgv: [`--max-semi-space-size=${youngGenerationMb / 3}`, ...process.execArgv],
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  })
  cluster.on('fork', sumWorkers())
  stopping.addEventListener('abort', stopWorkers)

  // The first worker starts alone, so that a setup error is reported once and the others find the database ready.
  const first = startWorker()
  const started = await Promise.race([first.serving, first.ended])
  if (!('logLevel' in started)) {
    if (started.setupFailure) throw new SetupError(started.setupFailure)
    return stopping.aborted ? 0 : 1
  }

  const log = createLog({ level: started.logLevel })
  let reported: string | undefined

  /** Runs one worker, and restarts it whenever it exits. Resolves to whether the last one stopped cleanly. */
  async function supervise(given?: typeof first): Promise<boolean> {
    let pause = minRestartDelay
    for (let next = given; next || !stopping.aborted; next = undefined) {
      const { pid, startedAt, serving, ended } = next ?? startWorker()
      serving.then(() => {
        reported = undefined
      })
      const { code, signal, setupFailure } = await ended
      // A worker that is still loading has no signal handler yet. It has nothing to finish, so that is a clean stop.
      if (stopping.aborted) return code === 0 || signal === 'SIGTERM' || signal === 'SIGINT'

      if (performance.now() - startedAt > steadyAfter) pause = minRestartDelay
      const reason = setupFailure === reported ? undefined : setupFailure
      reported = setupFailure ?? reported
      log.error({ worker: pid, code, signal, reason, replacedInMs: pause }, 'worker ended')

      await delay(pause, undefined, { signal: stopping }).catch(() => {})
      pause = Math.min(pause * 2, maxRestartDelay)
    }
    return true
  }

  const slots = Array.from({ length: count }, (_, slot) => supervise(slot === 0 ? first : undefined))
  return (await Promise.all(slots)).every(Boolean) ? 0 : 1
}

function startWorker() {
  const worker = cluster.fork(workerEnvironment)
  let setupFailure: string | undefined

  const serving = new Promise<Extract<WorkerMessage, { kind: 'serving' }>>((resolve) => {
    worker.on('message', (message: WorkerMessage) => {
      if (message.kind === 'serving') resolve(message)
      if (message.kind === 'setup failed') setupFailure = message.reason
    })
  })
  // A failure to start or reach the worker also emits "close", which is handled below.
  worker.on('error', () => {})
  const ended = new Promise<WorkerExit>((resolve) => {
    worker.process.once('close', (code, signal) => resolve({ code, signal, setupFailure }))
  })

  if (worker.process.stdout) passLinesOn(worker.process.stdout)
  return { pid: worker.process.pid, startedAt: performance.now(), serving, ended }
}

/** Only the primary writes the log, in whole lines, so that the workers' lines never interleave. */
function passLinesOn(output: Readable): void {
  let unfinished = ''
  output.setEncoding('utf8').on('data', (chunk: string) => {
    const text = unfinished + chunk
    const end = text.lastIndexOf('\n') + 1
    if (end > 0) sharedStandardOutput().write(text.slice(0, end))
    unfinished = text.slice(end)
  })
}

function stopWorkers(): void {
  const signalAll = (signal: NodeJS.Signals) => {
    for (const worker of Object.values(cluster.workers ?? {})) worker?.process.kill(signal)
  }
  signalAll('SIGTERM')
  setTimeout(signalAll, killAfter, 'SIGKILL').unref()
}
