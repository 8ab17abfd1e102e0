/// <reference types="node" preserve="true" />
import type { IncomingHttpHeaders } from 'node:http'
import type { Scheme } from '../guard/core/scheme.js'
import type { Principal } from '../policy/index.js'
import { text } from '../wire/options.js'
import type { WebLoginOptions } from './config/options.js'
import { type Settings, settingsFrom } from './config/settings.js'
import { isCrossOriginWrite, type RequestHead } from './http/caller.js'
import { createLoginContext } from './routes/parts.js'
import { cookieScheme } from './scheme.js'
import { hasExpired } from './sessions/freshness.js'
import type { LiveSession } from './sessions/session.js'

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
  readonly headers: Headers | IncomingHttpHeaders
}

/** While the store or the provider is down, the methods reject with an error whose `statusCode` is 503. */
export interface WebLogin extends Scheme {
  /** Returns the request's session with this login, even if another scheme authenticated the request. */
  session(request: AppRequest): Promise<WebSession | undefined>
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
  const settings = settingsFrom(options)
  const closing = new AbortController()
  const context = createLoginContext(settings, closing.signal)
  const { cookies, resume, tickets, sessions } = context

  const shown = (session: LiveSession | undefined): WebSession | undefined =>
    session && {
      principal: session.principal,
      accessToken: hasExpired(session, settings) ? undefined : session.tokens.accessToken,
      accessTokenExpiresAt: new Date(session.tokens.expiresAt),
      idToken: session.tokens.idToken,
      refreshToken: session.tokens.refreshToken,
    }

  return {
    ...cookieScheme(context),
    async session(request) {
      const head = requestHeadOf(request)
      return isCrossOriginWrite(head, settings) ? undefined : shown(await resume(cookies.sessionId(head)))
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
}

/** Returns the subject as the provider knows it, without the prefix that the `foreign` option adds. */
function providerSubject(owner: string, subject: string, { foreign }: Settings): string {
  if (!text.accepts(subject)) throw new TypeError(`${owner}: expected the user's subject, as a string`)
  return foreign ? subject.slice(subject.indexOf('|') + 1) : subject
}

function requestHeadOf({ method = 'GET', headers }: AppRequest): RequestHead {
  if (headers === undefined)
    throw new TypeError('session: expected a request with headers. In Hono, pass c.req.raw')
  return {
    method,
    header: (name) => (isFetchHeaders(headers) ? headers.get(name) : headers[name])?.toString(),
  }
}

const isFetchHeaders = (headers: AppRequest['headers']): headers is Headers =>
  typeof headers.get === 'function'
