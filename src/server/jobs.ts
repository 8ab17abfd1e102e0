import type { Log } from './log.js'
import { messageOf } from './unavailable.js'

/** Background work. Every node runs every job, so each must be safe to run on several at once. */
export interface Job {
  readonly name: string
  readonly everySeconds: number
  /** Resolves to true if there is more to do straight away. */
  run(): Promise<unknown>
}

const tick = 100

/** Jobs fall due by `clock`, first at once. Returns a function that stops them and waits for those under way. */
export function startJobs(jobs: readonly Job[], clock: () => number, log: Log): () => Promise<void> {
  const dueAt = new Map<Job, number>()
  const running = new Map<Job, Promise<void>>()

  async function run(job: Job): Promise<void> {
    dueAt.set(job, clock() + job.everySeconds * 1000)
    try {
      if ((await job.run()) === true) dueAt.delete(job)
    } catch (error) {
      log.error({ job: job.name, reason: messageOf(error) }, 'background job failed')
    }
  }

  const timer = setInterval(() => {
    for (const job of jobs) {
      if (running.has(job) || clock() < (dueAt.get(job) ?? 0)) continue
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
