import { setTimeout as delay } from 'node:timers/promises'
import type { Settings } from '../config/settings.js'
import { Outage } from '../core/failure.js'
import { derive } from '../core/secrets.js'
import { revise } from '../stores/revise.js'
import { withLease } from './lease.js'
import { seal, unseal } from './seal.js'

const POLL_MS = 50
const LONGEST_WAIT_MS = 20_000
const MOST_RESULTS = 32

/** Names something that a browser may ask for twice. */
export interface Repeatable {
  /** Only that browser holds this secret. It encrypts the results. */
  readonly secret: string
  readonly name: string
  readonly lifetimeMs: number
}

interface Kept<Result> {
  readonly digest: string
  readonly expiresAt: number
  readonly result: Result
}

/**
 * Runs an action once on any number of instances, and gives each repeat its result. A failure is not kept, so a
 * repeat tries again. One secret's results share one store entry, so a browser cannot fill the store.
 */
export function createOnce({ store, realm, clock, report }: Settings) {
  return async function once<Result>(
    { secret, name, lifetimeMs }: Repeatable,
    action: () => Result | Promise<Result>,
  ): Promise<Result> {
    const key = `${realm}:results:${derive(secret, 'results')}`
    const digest = derive(secret, `result of ${name}`)
    const validIn = (sealed: string | undefined): Kept<Result>[] =>
      JSON.parse(unseal(sealed, secret) ?? '[]').filter(({ expiresAt }: Kept<Result>) => clock() < expiresAt)

    async function run(): Promise<Kept<Result>> {
      const kept = { result: await action(), digest, expiresAt: clock() + lifetimeMs }
      // The action has happened, so its caller gets the result even if it cannot be kept.
      await revise(store, key, (sealed) => ({
        text: seal(JSON.stringify([...validIn(sealed), kept].slice(-MOST_RESULTS)), secret),
        ttlMs: lifetimeMs,
        result: undefined,
      })).catch((error) => report('session', error))
      return kept
    }

    const giveUpAt = clock() + LONGEST_WAIT_MS
    for (;;) {
      let kept: Kept<Result> | undefined
      await withLease(store, `${realm}:action:${digest}`, async () => {
        kept = validIn(await store.get(key)).find((each) => each.digest === digest) ?? (await run())
      })
      if (kept) return kept.result
      if (clock() > giveUpAt) throw new Outage('this was already sent, and is still being handled')
      await delay(POLL_MS)
    }
  }
}
