import { SWEEP_LIFETIME_MS } from '../../platform/outbox/sweeps.js'
import type { Records } from '../../store/index.js'
import type { User } from '../../store/repositories/users.js'

export const SESSION_SWEEP = 'session sweep'

/** Asks any node to clear away the sessions and grants from before the user's present version, and tell their apps. */
export const queueSweep = ({ outbox }: Records, { id, version }: User) =>
  outbox.add(
    { kind: SESSION_SWEEP, receiver: id, payload: String(version) },
    { lifetimeMs: SWEEP_LIFETIME_MS },
  )
