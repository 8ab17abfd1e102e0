import { messageOf } from '../../wire/error-message.js'
import type { Needs } from '../http/services.js'

/** A background task. A slow run can overlap another node's, so every job must be safe to run concurrently. */
export interface Job {
  readonly name: string
  readonly everySeconds: number
  /** If set, only the first node to ask in each interval runs the job. Otherwise every node runs it. */
  readonly onOneNode?: boolean
  /** Resolves to true if there is more to do straight away. */
  run(): Promise<unknown>
}

const tick = 100

/** Runs each job at once, and then on schedule by `clock`. The returned function stops them and waits for them. */
export function startJobs(
  jobs: readonly Job[],
  { store, clock, log }: Needs<'store' | 'clock' | 'log'>,
): () => Promise<void> {
  const dueAt = new Map<Job, number>()
  const running = new Map<Job, Promise<void>>()
  const unfinished = new Set<Job>()

  async function run(job: Job): Promise<void> {
    const { name, everySeconds, onOneNode } = job
    const isContinuing = unfinished.delete(job)
    dueAt.set(job, clock() + everySeconds * 1000)
    try {
      if (onOneNode && !isContinuing && !(await store.jobs.claimInterval(name, everySeconds))) return
      if ((await job.run()) === true) unfinished.add(job)
    } catch (error) {
      log.error({ job: name, reason: messageOf(error) }, 'background job failed')
    }
  }

  const isDue = (job: Job) => unfinished.has(job) || clock() >= (dueAt.get(job) ?? 0)

  const timer = setInterval(() => {
    for (const job of jobs) {
      if (running.has(job) || !isDue(job)) continue
      running.set(
        job,
        run(job).finally(() => running.delete(job)),
      )
    }
  }, tick).unref()

  return async () => {
    clearInterval(timer)
    await Promise.all(running.values())
  }
}
