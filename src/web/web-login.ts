/// <reference types="node" preserve="true" />

import type { IncomingHttpHeaders } from 'node:http'
import type { Credential } from '../client/core/credential.js'
import type { Scheme } from '../guard/core/scheme.js'
import { warnOfUnknownOptions } from '../policy/core/options.js'
import type { Principal } from '../policy/index.js'
import { text } from '../wire/options.js'
import type { WebLoginOptions } from './config/options.js'
import { type Settings, settingsFrom } from './config/settings.js'
import { sessionCredential } from './credential.js'
import { isCrossOriginWrite, type RequestHead } from './http/caller.js'
import { createLoginContext } from './routes/parts.js'
import { authenticateCookie, cookieScheme } from './scheme.js'
import type { SessionRequest } from './sessions/browser-sessions.js'
import { hasExpired } from './sessions/freshness.js'
import type { LiveSession } from './sessions/session.js'
import { watchSession } from './sessions/watch.js'
import { type Submission, submitOnce } from './submissions.js'

/**
 * A signed-in user with their saved tokens, for the app's server-side code only.
 *
 * The first request in an access token's last minute refreshes it, or in its last quarter if it lives under four
 * minutes. One refresh serves all instances, and other requests wait for its result.
 *
 * - If the provider refuses the refresh token or the user, the session ends.
 * - If the provider is down or refuses the app's own secret, the refresh is tried again every 2 seconds. The session
 *   keeps its last claims until the access token expires, and then gets 503 with `Retry-After`.
 * - If userinfo, `addClaims` or the download of the keys fails after a refresh, the last claims count only until the
 *   token that they were read with expires.
 * - If the store is down, requests get 503, and the caller of a public route is anonymous. An instance that was
 *   refreshing keeps the new tokens, and saves them when the store is back.
 * - If an instance dies during a refresh, the new refresh token is lost. The others take it for dead once it has been
 *   silent for 30 seconds, and for 10 more in which they can reach the store.
 * - `guard.close()` waits up to `refreshWaitMs` for new tokens to be saved, so close the store's client after it.
 * - If the access token expires and there is no refresh token, the proxy answers 401. The session ends once its claims
 *   are older than `claimsMaxAge`, or the revocation feed says that they have changed.
 * - If the feed revokes a session that has a refresh token, the session ends when the provider refuses that token, and
 *   gets 503 while the provider cannot be asked. So a session that changed the password through the API goes on.
 */
export interface WebSession {
  /** The user, with the claims of the id token and of userinfo. */
  readonly principal: Principal
  /** The token is refreshed when that is due. It is `undefined` if it has expired and cannot be refreshed. */
  readonly accessToken: string | undefined
  /** When the access token expires. */
  readonly accessTokenExpiresAt: Date
  /** The latest id token from the provider. */
  readonly idToken: string
  /** The login uses this token itself. If the app uses it too, the provider may end the session. */
  readonly refreshToken: string | undefined
}

/** Node's, Express's or Fastify's request, or a Fetch `Request`. */
interface AppRequest {
  readonly method?: string | undefined
  readonly url?: string | undefined
  /** Express takes the path that a router is mounted at off `url`. */
  readonly originalUrl?: string | undefined
  readonly headers: Headers | IncomingHttpHeaders
}

/** While the store or the provider is down, the methods reject with an error whose `statusCode` is 503. */
export interface WebLogin extends Scheme {
  /**
   * Returns the request's session with this login, even if another scheme authenticated the request. In Hono, pass
   * `c.req.raw`.
   */
  session(request: AppRequest): Promise<WebSession | undefined>
  /**
   * Returns the signed-in user's credential for `postern/client`. After a 401 it refreshes the token for one more try,
   * at most once in 10 seconds for a session. With `stepUp`, a call that meets a challenge rejects with
   * `AccessDenied`, which the adapters answer.
   *
   * @example
   * const orders = await orderService.get('/orders', { auth: login.credential(req) })
   */
  credential(request: AppRequest): Credential
  /**
   * Runs a form's action once, on any number of instances. A repeat waits for the first and gets its result, which
   * must be small JSON data. The action gets a key that is the same for every repeat, to pass on to an API. A repeat
   * that has waited for 20 seconds gets 503. If the action throws, nothing is kept, and a repeat runs it again. A
   * session keeps its last 32 results, encrypted, for `idleTimeout`. Without a session, this rejects with an error
   * whose `statusCode` is 401.
   *
   * @example
   * const id = await login.once(req, { key: req.body.key, values: req.body }, () => orders.add(req.body))
   */
  once<Result>(
    request: AppRequest,
    submission: Submission,
    action: (idempotencyKey: string) => Result | Promise<Result>,
  ): Promise<Result>
  /**
   * Calls `onEnd` when the session has ended or cannot be checked, and returns a function that stops watching. It
   * checks every 2 seconds, and does not keep an idle session alive.
   *
   * @example
   * socket.on('close', login.watch(session, () => socket.close()))
   */
  watch(session: WebSession, onEnd: () => void): () => void
  /**
   * Spends a ticket from `POST /auth/ticket`. It returns `undefined` if the ticket is unknown, used or
   * expired, or if its session has ended.
   */
  redeemTicket(ticket: string | null | undefined): Promise<WebSession | undefined>
  /** Makes each of the user's sessions fetch new tokens and claims before it serves another request. */
  renewClaims(subject: string): Promise<void>
  /** Ends each of the user's sessions with this app. */
  endSessions(subject: string): Promise<void>
}

/**
 * Signs browsers in with an OpenID provider, and keeps their sessions and tokens on the server.
 *
 * With `organizations`, a session holds a grant for each organization, and these rules apply:
 *
 * - The principal, `session`, `credential`, `once`, tickets and the proxy all follow the organization that the request
 *   names, however its path is spelled. Responses carry `Vary: X-Organization`.
 * - If the session has no grant for that organization, a page goes through the provider, and a script gets 401. From
 *   the login's own routes and the proxy, that 401 has a `loginUrl`.
 * - A user who is no member gets the page `organization-denied`. So does a request that names two organizations or an
 *   invalid id, for which a script gets 400.
 * - A request that names none has no `org_*` claims, and `addClaims` is called a second time without them. Unless the
 *   session also has a grant without an organization, `session` returns `undefined`, `credential` fails with
 *   `token_refused`, and the proxy answers 401.
 * - A sign-in that names no organization lets the provider choose or ask. Without a `returnUrl`, it ends at
 *   `<path>/<id>`, or at `/?organization=<id>` if there is no `path`. The home page and the callback lead there too
 *   when they are opened with `?organization=`, as at the end of an invitation.
 * - A sign-in fails if its `org_id` is not the one that was asked for, and a grant ends if its `org_id` changes.
 * - One grant ends when the member is removed, their role is lowered, or the organization is disabled. All grants end
 *   at a sign-out, a logout notice or `endSessions`.
 * - When another user signs in, or the provider's session is a new one, all grants end and the cookie changes. When
 *   the same user proves who they are again, the cookie changes and the grants stay.
 * - A session keeps 20 grants, and then drops the least recently used. Each has its own `idleTimeout` and
 *   `sessionLifetime`.
 * - When you turn the option on, users whose session has an `org_id` sign in again. Other sessions go on until their
 *   first page of an organization.
 *
 * @example
 * const login = webLogin({ authority, clientId: 'shop', clientSecret, baseUrl: 'https://shop.example.com' })
 * app.use(protect(createGuard({ schemes: [login] })))
 */
export function webLogin(options: WebLoginOptions): WebLogin {
  return startLogin(settingsFrom(options)).login
}

/** Makes a login, and also returns the parts that `postern/next` builds on. */
export function startLogin(settings: Settings) {
  const closing = new AbortController()
  const context = createLoginContext(settings, closing.signal)
  const { browsers, resume, tickets, sessions } = context

  // A session's id is its cookie, so it is kept where logging a `WebSession` cannot show it.
  const ids = new WeakMap<WebSession, string>()

  function shown(session: LiveSession | undefined): WebSession | undefined {
    if (!session) return undefined
    const webSession = {
      principal: session.principal,
      accessToken: hasExpired(session, settings) ? undefined : session.tokens.accessToken,
      accessTokenExpiresAt: new Date(session.tokens.expiresAt),
      idToken: session.tokens.idToken,
      refreshToken: session.tokens.refreshToken,
    }
    ids.set(webSession, session.id)
    return webSession
  }

  function sessionRequestOf(request: AppRequest): SessionRequest {
    const head = requestHeadOf(request)
    const asked = context.sessionRequestOf(head)
    return isCrossOriginWrite(head, settings) ? { ...asked, cookie: undefined } : asked
  }

  const login: WebLogin = {
    ...cookieScheme(context),
    session: async (request) => shown(await browsers.sessionFor(sessionRequestOf(request))),
    credential: (request) => sessionCredential(sessionRequestOf(request), context),
    once: async (request, submission, action) => {
      warnOfUnknownOptions('once', submission, ['key', 'values'])
      return submitOnce(sessionRequestOf(request), submission, action, context)
    },
    watch(session, onEnd) {
      const id = ids.get(session)
      if (!id) throw new TypeError("watch: expected a session from this login's session or redeemTicket")
      return watchSession(id, onEnd, context, closing.signal)
    },
    redeemTicket: async (ticket) =>
      typeof ticket === 'string' ? shown(await resume(await tickets.spend(ticket))) : undefined,
    renewClaims: async (subject) =>
      sessions.anchors.outdateClaims(providerSubject('renewClaims', subject, settings)),
    endSessions: async (subject) =>
      sessions.anchors.drop('user', providerSubject('endSessions', subject, settings)),
    async close() {
      // A running refresh must be saved before the process exits, or only the spent token would remain.
      await context.finishRenewals()
      closing.abort(new Error('the guard was closed'))
    },
  }
  return { login, context, authenticate: (request: RequestHead) => authenticateCookie(request, context) }
}

/** Returns the subject as the provider knows it, without the prefix that the `foreign` option adds. */
function providerSubject(owner: string, subject: string, { foreign }: Settings): string {
  if (!text.accepts(subject)) throw new TypeError(`${owner}: expected the user's subject, as a string`)
  return foreign ? subject.slice(subject.indexOf('|') + 1) : subject
}

function requestHeadOf({ method = 'GET', url, originalUrl, headers }: AppRequest): RequestHead {
  if (headers === undefined)
    throw new TypeError('session: expected a request with headers. In Hono, pass c.req.raw')
  return {
    method,
    url: originalUrl ?? url,
    header: (name) => (isFetchHeaders(headers) ? headers.get(name) : headers[name])?.toString(),
  }
}

const isFetchHeaders = (headers: AppRequest['headers']): headers is Headers =>
  typeof headers.get === 'function'
