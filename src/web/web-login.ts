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

/** A signed-in user with their saved tokens, for the app's server-side code only. */
export interface WebSession {
  readonly principal: Principal
  /** The token is refreshed when that is due. It is `undefined` if it has expired and cannot be refreshed. */
  readonly accessToken: string | undefined
  readonly accessTokenExpiresAt: Date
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
  /** Returns the request's session with this login, even if another scheme authenticated the request. */
  session(request: AppRequest): Promise<WebSession | undefined>
  /**
   * Returns the signed-in user's credential for `postern/client`. After a 401 it refreshes the token for one more try.
   * With `stepUp`, a call that meets a challenge rejects with `AccessDenied`, which the adapters answer.
   *
   * @example
   * const orders = await orderService.get('/orders', { auth: login.credential(req) })
   */
  credential(request: AppRequest): Credential
  /**
   * Runs a form's action once, on any number of instances. A repeat waits for the first and gets its result, which
   * must be small JSON data. The action gets a key that is the same for every repeat, to pass on to an API.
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
   * Calls `onEnd` when the session has ended or cannot be checked, and returns a function that stops watching.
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
