import { isRecord, optional, text } from '../../wire/options.js'
import { sharedTable } from '../../wire/runtime/copies.js'
import { type Join, shareWork } from '../../wire/runtime/shared-work.js'
import { withoutTrailingSlash } from '../../wire/secure-url.js'
import { sha256 } from '../../wire/sha256.js'
import { wordsOf } from '../authorize/options.js'
import { ClientError } from '../core/client-error.js'
import type { TokenOptions } from './options.js'
import type { TokenStore } from './store.js'
import { FITS_IN_A_HEADER, type Tokens } from './token-response.js'

export interface Grant extends Tokens {
  /** Distinguishes sign-ins that share a store key. */
  readonly account: string | undefined
}

export interface GrantRecord {
  read(): Promise<Grant | undefined>
  write(grant: Grant): Promise<void>
  erase(): Promise<void>
}

/** The tail of the queue for each store key. It serialises the credentials within this process. */
const queues = sharedTable<TokenStore, Map<string, Join<void>>>('token-queues')

/** Returns a function that runs `work` with exclusive access to this credential's record in `store`. */
export function storedGrant(store: TokenStore, options: TokenOptions) {
  const identity = identityOf(options)
  const queue = queues.get(store) ?? new Map<string, Join<void>>()
  queues.set(store, queue)
  /** A grant that the store failed to save is kept here, because its refresh token may be the only valid one. */
  let unsaved: Grant | undefined

  function recordAt(key: string): GrantRecord {
    async function write(grant: Grant) {
      unsaved = grant
      await callStore(() => store.set(key, JSON.stringify(grant)), grant)
      unsaved = undefined
    }
    return {
      write,
      async read() {
        if (unsaved) await write(unsaved)
        return parseGrant(await callStore(() => store.get(key)))
      },
      async erase() {
        unsaved = undefined
        await callStore(() => store.delete(key))
      },
    }
  }

  async function locked<T>(work: (record: GrantRecord) => Promise<T>): Promise<T> {
    const key = await sha256(identity)
    // The work is settled inside the lock, so that its failure is not mistaken for a failure of the store.
    const run = () => Promise.allSettled([work(recordAt(key))])
    const [outcome] = await callStore(() => (store.lock ? store.lock(key, run) : run()))
    if (outcome.status === 'rejected') throw outcome.reason
    return outcome.value
  }

  return <T>(work: (record: GrantRecord) => Promise<T>): Promise<T> => {
    const before = queue.get(identity) ?? (async () => {})
    const turn = before().then(() => locked(work))
    const leave = () => {
      if (queue.get(identity) === done) queue.delete(identity)
    }
    // If this request is dropped while it waits, those behind it still wait for the one before it.
    const done: Join<void> = shareWork(turn.then(leave, leave), before)
    queue.set(identity, done)
    return turn
  }
}

/** Wraps a store's errors. One may quote the grant that it was `given`, so the tokens are redacted. */
async function callStore<T>(use: () => T | Promise<T>, given?: Grant): Promise<T> {
  try {
    return await use()
  } catch (cause) {
    const problem = cause instanceof Error ? cause.message : 'unknown cause'
    const message = `The token store failed: ${given ? withoutTokens(problem, given) : problem}`
    throw new ClientError('store_failed', message, { source: 'authority', ...(!given && { cause }) })
  }
}

const withoutTokens = (message: string, { accessToken, refreshToken = accessToken }: Grant) =>
  message.replaceAll(refreshToken, '…').replaceAll(accessToken, '…')

/** The key includes everything that affects the token, so that different credentials can share a store. */
const identityOf = ({
  authority,
  tokenUrl,
  clientId,
  scope,
  resource,
  audience,
  extra,
  dpop,
}: TokenOptions) =>
  JSON.stringify([
    withoutTrailingSlash(authority ?? tokenUrl ?? ''),
    clientId,
    [scope, resource, audience].map((words) => wordsOf(words).sort()),
    Object.entries(extra ?? {}).sort(),
    Boolean(dpop),
  ])

/** A damaged record is ignored, and the next sign-in replaces it. */
function parseGrant(stored: string | null | undefined): Grant | undefined {
  try {
    const grant: unknown = JSON.parse(stored ?? 'null')
    return isGrant(grant) ? grant : undefined
  } catch {
    return undefined
  }
}

const isGrant = (value: unknown): value is Grant =>
  isRecord(value) &&
  typeof value.accessToken === 'string' &&
  FITS_IN_A_HEADER.test(value.accessToken) &&
  (value.tokenType === 'Bearer' || value.tokenType === 'DPoP') &&
  [value.askedAt, value.expiresAt].every(Number.isFinite) &&
  optional(text).accepts(value.refreshToken)
