import { awaitAtMost } from '../../wire/bounded-wait.js'
import { optional } from '../../wire/options.js'
import { type Join, shareWork } from '../../wire/runtime/shared-work.js'
import type { ClientError } from '../core/client-error.js'
import { type Renewal, renewalTime, tokenCache } from './cache.js'
import type { OnOverdue, TokenEndpoint } from './endpoint.js'
import { DEFAULT_TIMEOUT_MS, type TokenOptions } from './options.js'
import { type TokenStore, tokenStore } from './store.js'
import { type Grant, type GrantRecord, storedGrant } from './stored-grant.js'
import { type TokenCredential, tokenCredential } from './token-credential.js'
import { isInvalidGrant, refusal, type Tokens } from './token-response.js'

export interface UserTokenOptions extends TokenOptions {
  /**
   * Where the tokens are kept. A store holds one sign-in for each combination of authority, client, scope, resource,
   * audience and `extra`, and a new sign-in replaces it. Default: in memory.
   */
  readonly store?: TokenStore | undefined
}

/**
 * A credential that holds one user's tokens.
 *
 * When the grant has ended and it cannot sign in again, a call fails with `token_refused`. The error's `body` says
 * `invalid_grant` once, and `login_required` after that.
 *
 * A refresh token or a code may work only once. So when its request passes `timeoutMs`, the call fails with
 * `timed_out`, but the request stays open for 30 seconds more, and a late answer is stored. The token is not sent
 * again meanwhile, and `close()` and `signOut()` wait for that answer.
 */
export interface UserCredential extends TokenCredential {
  /**
   * Forgets the tokens, and revokes them if discovery lists an endpoint for that. If the revocation fails it rejects,
   * but the tokens are still forgotten.
   */
  signOut(): Promise<void>
}

/** How one kind of credential gets its first tokens. */
export interface SignIn {
  /** If given, stored tokens are used only when they came from the same account. */
  account?(): string | Promise<string>
  /** If true, stored tokens are used only after `start` has succeeded once. */
  readonly comesFirst?: boolean
  /** Returns `undefined` if it has no way to sign in. */
  start(renewal: Renewal, onOverdue: OnOverdue): Promise<Tokens | undefined>
  /** Is called when the store holds tokens from an earlier `start`. */
  resumed?(): void
  /** Drops any secret that could sign in again. If that is a refresh token, it is returned to be revoked. */
  forget?(): string | undefined
}

export const userRules = { store: optional(tokenStore) }

/** Refreshes (RFC 6749 §6). A server that does not rotate sends no new refresh token, so the old one is kept. */
export async function refresh(
  endpoint: TokenEndpoint,
  refreshToken: string,
  onOverdue: OnOverdue,
): Promise<Tokens> {
  const tokens = await endpoint.request(
    { grant_type: 'refresh_token', refresh_token: refreshToken },
    onOverdue,
  )
  return { ...tokens, refreshToken: tokens.refreshToken ?? refreshToken }
}

/** Gets a user's tokens from the store if they are fresh. Otherwise it refreshes them, or else signs in. */
export function userCredential(
  options: UserTokenOptions,
  endpoint: TokenEndpoint,
  signIn: SignIn,
): UserCredential {
  const { store = new Map<string, string>(), clock = Date.now, timeoutMs = DEFAULT_TIMEOUT_MS } = options
  if (options.store && options.dpop === true) {
    throw new TypeError('Stored tokens outlast a generated key: with "store", give "dpop" a key of your own')
  }
  const withRecord = storedGrant(store, options)
  let trustsStore = !signIn.comesFirst
  let obtaining: Join<void> | undefined
  /** This is set while a request that has timed out still waits for its answer. */
  let overdue: ClientError | undefined

  async function ownGrant(record: GrantRecord): Promise<Grant | undefined> {
    const grant = trustsStore ? await record.read() : undefined
    return !signIn.account || grant?.account === (await signIn.account()) ? grant : undefined
  }

  async function obtain(record: GrantRecord, renewal: Renewal, onOverdue: OnOverdue): Promise<Tokens> {
    const stored = await ownGrant(record)
    if (stored) signIn.resumed?.()
    // An earlier run or another process may already have renewed the tokens.
    if (stored && stored.accessToken !== renewal.stale && clock() < renewalTime(stored, options))
      return stored

    let ending: unknown
    if (stored?.refreshToken) {
      try {
        return await keep(record, await refresh(endpoint, stored.refreshToken, onOverdue), stored.account)
      } catch (error) {
        // The grant is erased only if the authority rejected it, and never because of an outage.
        if (!isInvalidGrant(error)) throw error
        await record.erase()
        // Nobody waits for a late refusal, so it must not start a sign-in.
        if (overdue) throw error
        ending = error
      }
    }

    const tokens = await signIn.start(renewal, onOverdue)
    if (!tokens) throw ending ?? refusal('No token, as nobody is signed in', 'login_required')
    trustsStore = true
    return keep(record, tokens, await signIn.account?.())
  }

  /**
   * Rejects at the timeout, but keeps the record locked until a late answer is stored. Meanwhile nobody can send the
   * spent token again, which the authority would take for theft.
   */
  const obtainInTime = (renewal: Renewal) =>
    new Promise<Tokens>((resolve, reject) => {
      withRecord((record) => {
        const tokens = obtain(record, renewal, (timeout) => {
          overdue = timeout
          reject(timeout)
        })
        const finish = () => {
          overdue = undefined
        }
        obtaining = shareWork(tokens.then(ignore, ignore).then(finish), finish)
        return tokens
      }).then(resolve, reject)
    })

  const cache = tokenCache(options, async (renewal) => {
    if (overdue && obtaining) await awaitAtMost(obtaining(), timeoutMs)
    if (overdue) throw overdue
    return obtainInTime(renewal)
  })
  const credential = tokenCredential(options, endpoint, () => cache)

  return {
    ...credential,

    async close() {
      // A running refresh must be stored before the process exits, or only the spent token would remain.
      await obtaining?.()
      await credential.close?.()
    },

    async signOut() {
      let unused: string | undefined
      const grant = await withRecord(async (record) => {
        unused = signIn.forget?.()
        const own = await ownGrant(record)
        if (own) await record.erase()
        return own
      }).finally(cache.clear)

      const refreshToken = grant?.refreshToken ?? unused
      if (refreshToken) await endpoint.revoke(refreshToken, 'refresh_token')
      else if (grant) await endpoint.revoke(grant.accessToken, 'access_token')
    },
  }
}

const ignore = () => {}

async function keep(record: GrantRecord, tokens: Tokens, account: string | undefined): Promise<Tokens> {
  await record.write({ ...tokens, account })
  return tokens
}
