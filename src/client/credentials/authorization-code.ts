import type { Metadata } from '../../wire/discovery.js'
import {
  callback,
  flag,
  isRecord,
  milliseconds,
  type OptionRule,
  oneOrMany,
  optional,
  text,
} from '../../wire/options.js'
import { requireNode } from '../../wire/runtime/node.js'
import { type AuthorizeOptions, checkAuthorizeOptions, secureEndpoint } from '../authorize/options.js'
import { buildAuthorizeUrl } from '../authorize/url.js'
import { ClientError } from '../core/client-error.js'
import { withDeadline } from '../core/deadline.js'
import { type OnOverdue, tokenEndpoint } from '../tokens/endpoint.js'
import { type LoopbackRedirect, loopbackRedirect } from '../tokens/loopback-redirect.js'
import { checkTokenOptions } from '../tokens/options.js'
import { openSystemBrowser } from '../tokens/system-browser.js'
import { refusal } from '../tokens/token-response.js'
import {
  type UserCredential,
  type UserTokenOptions,
  userCredential,
  userRules,
} from '../tokens/user-credential.js'

const HINTS = ['prompt', 'loginHint', 'uiLocales', 'acrValues', 'idp', 'tenant', 'extra'] as const

export interface AuthorizationCodeOptions extends UserTokenOptions {
  /** With `offline_access`, later runs need no browser. */
  readonly scope: string | readonly string[]
  /** It must be on loopback. Without a port, a free one is used. Default: `http://127.0.0.1/callback`. */
  readonly redirectUri?: string | undefined
  /** The authorization endpoint. It is required with `tokenUrl`. */
  readonly authorizationUrl?: string | undefined
  /**
   * Further parameters of the sign-in, as `buildAuthorizeUrl` takes them. Some servers grant `offline_access` only
   * with `prompt: 'consent'`.
   */
  readonly authorize?: Pick<AuthorizeOptions, (typeof HINTS)[number]> | undefined
  /** Pushes the request to the authority first (RFC 9126), as FAPI 2.0 demands. It needs `authority`. */
  readonly pushedAuthorization?: boolean | undefined
  /**
   * Shows the user the sign-in page. By default, the system's browser opens, and the URL is written to standard error.
   */
  readonly open?: ((url: string) => unknown) | undefined
  /** How long the user may take. Default: 300,000. */
  readonly signInTimeoutMs?: number | undefined
}

const loopbackUri: OptionRule = {
  expected: 'an http URL on 127.0.0.1, [::1] or localhost, with no fragment',
  accepts: (value) =>
    typeof value === 'string' &&
    /^http:\/\/(127\.0\.0\.1|\[::1\]|localhost)(:\d+)?([/?][^#]*)?$/.test(value) &&
    URL.canParse(value),
}

const hints: OptionRule = {
  expected: `an object with any of ${HINTS.join(', ')}`,
  accepts: (value) =>
    isRecord(value) && Object.keys(value).every((name) => HINTS.some((hint) => hint === name)),
}

/**
 * Gets a user's token for a desktop or command-line app (RFC 8252). It opens the browser once, then uses `store`.
 *
 * @example
 * const auth = authorizationCode({ authority, clientId: 'cli', scope: 'api offline_access', store: fileTokenStore(folder) })
 * await auth.token()
 */
export function authorizationCode(options: AuthorizationCodeOptions): UserCredential {
  requireNode('authorizationCode')
  checkTokenOptions('authorizationCode', options, {
    ...userRules,
    scope: oneOrMany(text),
    redirectUri: optional(loopbackUri),
    authorizationUrl: options?.tokenUrl
      ? secureEndpoint(options.allowHttp)
      : optional(secureEndpoint(options?.allowHttp)),
    authorize: optional(hints),
    pushedAuthorization: optional(flag),
    open: optional(callback),
    signInTimeoutMs: optional(milliseconds),
  })
  if (options.pushedAuthorization && !options.authority)
    throw new TypeError(
      'authorizationCode: "pushedAuthorization" needs an "authority", whose discovery lists the endpoint',
    )
  const { clientId, scope, resource, allowHttp, redirectUri = 'http://127.0.0.1/callback' } = options
  const { open = openSystemBrowser, signInTimeoutMs = 300_000 } = options
  const request = { ...options.authorize, clientId, scope, resource, allowHttp, redirectUri }
  checkAuthorizeOptions({ ...request, authority: options.authority, endpoint: options.tokenUrl })

  const endpoint = tokenEndpoint(options)
  const inFlight = new Set<(reason: unknown) => void>()
  /** `close` and `signOut` set this, so that a queued sign-in does not start. The next call clears it. */
  let isCancelled = false

  const locate = async (metadata: Metadata) => ({
    endpoint: options.authorizationUrl ?? metadata.endpoint('authorization_endpoint'),
    issuer: options.authority ? metadata.issuer : options.issuer,
    requireIss: metadata.document.authorization_response_iss_parameter_supported === true,
  })

  async function askUser(redirect: LoopbackRedirect, signal: AbortSignal) {
    if (isCancelled) throw cancelled()
    const server = await endpoint.withMetadata(locate)
    const { url, pending } = await buildAuthorizeUrl({ ...request, ...server, redirectUri: redirect.uri })
    const shown = options.pushedAuthorization ? await push(url, server.endpoint) : url
    signal.throwIfAborted()

    // `open` may return at once, or only when its window closes.
    const waiting = redirect.waitForResponse(pending)
    const result = await Promise.race([waiting, show(shown).then(() => waiting)])
    if (!result.ok) throw refusal('No token, as the sign-in failed', result.error)
    return { code: result.code, redirect_uri: pending.redirectUri, code_verifier: pending.codeVerifier }
  }

  /** Returns the URL that stands for `url` once its parameters have been pushed (RFC 9126 §4). */
  async function push(url: string, authorizationEndpoint: string): Promise<string> {
    const { searchParams } = new URL(url)
    const parameters = Object.fromEntries(
      [...searchParams.keys()].map((name) => [name, searchParams.getAll(name)]),
    )
    const short = new URL(authorizationEndpoint)
    short.searchParams.set('client_id', clientId)
    short.searchParams.set('request_uri', await endpoint.push(parameters))
    return short.href
  }

  async function show(url: string): Promise<void> {
    try {
      await open(url)
    } catch (cause) {
      const details = { source: 'authority', cause } as const
      throw new ClientError('token_refused', 'No token, as "open" could not show the sign-in page', details)
    }
  }

  async function signIn(onOverdue: OnOverdue) {
    const redirect = await loopbackRedirect(redirectUri)
    const limits = { call: 'The sign-in', timeoutMs: signInTimeoutMs, signal: undefined, inFlight }
    const grant = await withDeadline(limits, (signal) => askUser(redirect, signal))
      .catch(refuseOnUserTimeout)
      .finally(redirect.close)
    return endpoint.request({ grant_type: 'authorization_code', ...grant }, onOverdue)
  }

  const credential = userCredential(options, endpoint, {
    start: async ({ isEarly }, onOverdue) => (isEarly ? undefined : signIn(onOverdue)),
  })

  function cancelSignIn(): void {
    isCancelled = true
    for (const end of inFlight) end(cancelled())
  }

  return {
    ...credential,
    token() {
      isCancelled = false
      return credential.token()
    },
    prove(outgoing) {
      isCancelled = false
      return credential.prove(outgoing)
    },
    signOut() {
      cancelSignIn()
      return credential.signOut()
    },
    async close() {
      cancelSignIn()
      await credential.close?.()
    },
  }
}

const cancelled = () => new ClientError('cancelled', 'The sign-in was cancelled', { source: 'authority' })

/** A timeout would be retried, and would open the browser again for a user who has left. So it becomes a refusal. */
function refuseOnUserTimeout(error: unknown): never {
  const isUsersDelay =
    error instanceof ClientError && error.code === 'timed_out' && error.source !== 'authority'
  throw isUsersDelay ? refusal(error.message, 'login_required') : error
}
