import type { Worker } from 'node:cluster'
import { setTimeout as delay } from 'node:timers/promises'
import type { Registry } from 'prom-client'

// With `postern serve --workers`, a scrape reaches one worker. That worker asks the primary, which collects
// from all of them. prom-client's `clusterMetrics` is not used, because it forgets a dead worker's counts,
// and Prometheus reads such a drop as a burst.

type Snapshot = Awaited<ReturnType<Registry['getMetricsAsJSON']>>

type Message =
  | { readonly kind: 'joined' | 'report wanted' | 'snapshot wanted' }
  | { readonly kind: 'report'; readonly report: string }
  | { readonly kind: 'snapshot'; readonly snapshot: Snapshot }

/** This variable tells our workers from those of a host app's cluster, whose primary would never reply. */
export const workerEnvironment = { POSTERN_WORKER: 'true' }

export const isWorker = () => process.connected && process.env.POSTERN_WORKER === 'true'

/** If a worker takes longer than this to reply, its previous snapshot is used. */
const timeout = 2000

/** A message to a process that has ended is not needed any more, so the error is ignored. */
const ignore = () => {}

/** Runs in a worker. Returns a function that fetches the combined report of all workers. */
export function joinWorkers(registry: Registry): () => Promise<string> {
  const tell = (message: Message) => process.send?.(message, undefined, undefined, ignore)
  const waiting: ((report: string) => void)[] = []

  process.on('message', async (message: Message) => {
    if (message.kind === 'snapshot wanted')
      tell({ kind: 'snapshot', snapshot: await registry.getMetricsAsJSON() })
    if (message.kind === 'report') for (const resolve of waiting.splice(0)) resolve(message.report)
  })
  tell({ kind: 'joined' })

  return () =>
    new Promise((resolve) => {
      if (waiting.push(resolve) === 1) tell({ kind: 'report wanted' })
    })
}

/** Runs in the primary. Returns a function to call with each new worker. */
export function sumWorkers(): (worker: Worker) => void {
  const latest = new Map<Worker, Snapshot>()
  const answered = new Map<Worker, () => void>()
  const serving = new Set<Worker>()
  let ofEndedWorkers: Snapshot = []
  let underWay: Promise<string> | undefined

  const tell = (worker: Worker, message: Message) => worker.send(message, ignore)

  const refresh = (worker: Worker) =>
    new Promise<void>((resolve) => {
      answered.set(worker, resolve)
      tell(worker, { kind: 'snapshot wanted' })
    })

  async function report(): Promise<string> {
    const { AggregatorRegistry } = await import('prom-client')
    await Promise.race([Promise.all([...serving].map(refresh)), delay(timeout, undefined, { ref: false })])
    answered.clear()

    for (const [worker, snapshot] of latest) {
      if (serving.has(worker)) continue
      const counts = snapshot.filter(({ type }) => String(type) !== 'gauge')
      ofEndedWorkers = await AggregatorRegistry.aggregate([ofEndedWorkers, counts]).getMetricsAsJSON()
      latest.delete(worker)
    }
    return AggregatorRegistry.aggregate([...latest.values(), ofEndedWorkers]).metrics()
  }

  async function answer(worker: Worker): Promise<void> {
    underWay ??= report().finally(() => {
      underWay = undefined
    })
    tell(worker, { kind: 'report', report: await underWay })
  }

  return (worker) => {
    worker.on('message', (message: Message) => {
      if (message.kind === 'joined') serving.add(worker)
      if (message.kind === 'report wanted') answer(worker)
      if (message.kind !== 'snapshot') return
      latest.set(worker, message.snapshot)
      answered.get(worker)?.()
    })
    worker.once('disconnect', () => {
      serving.delete(worker)
      answered.get(worker)?.()
    })
  }
}
