/// <reference types="node" preserve="true" />
import type { IncomingHttpHeaders } from 'node:http'
import type { Scheme } from '../guard/core/scheme.js'
import type { Principal } from '../policy/index.js'
import { text } from '../wire/options.js'
import type { WebLoginOptions } from './config/options.js'
import { type Settings, settingsFrom } from './config/settings.js'
import { type Caller, isForeignWrite } from './http/caller.js'
import { assemble } from './routes/parts.js'
import { cookieScheme } from './scheme.js'
import { hasExpired } from './sessions/freshness.js'
import type { LiveSession } from './sessions/session.js'

/** A signed-in user with their saved tokens, for the app's server-side code only. */
export interface WebSession {
  readonly principal: Principal
  /** Refreshed if that was due. `undefined` once it has expired with no refresh token to replace it. */
  readonly accessToken: string | undefined
  readonly accessTokenExpiresAt: Date
  readonly idToken: string
  /** The login spends it. Whoever else does may end the session. */
  readonly refreshToken: string | undefined
}

/** Node's, Express's or Fastify's request, or a Fetch `Request`. */
interface AppRequest {
  readonly method?: string | undefined
  readonly headers: Headers | IncomingHttpHeaders
}

/** During an outage of the store or the provider, its methods reject with an error whose `statusCode` is 503. */
export interface WebLogin extends Scheme {
  /** The request's session with this login, whichever scheme the guard went by. */
  session(request: AppRequest): Promise<WebSession | undefined>
  /** Spends a ticket from `POST /auth/ticket`. `undefined` if it is unknown, used or old, or its session is over. */
  redeemTicket(ticket: string | null | undefined): Promise<WebSession | undefined>
  /** Has each of the user's sessions get new tokens and claims before it serves another request. */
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
  const parts = assemble(settings, closing.signal)
  const { cookies, resume, tickets, sessions } = parts

  const shown = (session: LiveSession | undefined): WebSession | undefined =>
    session && {
      principal: session.principal,
      accessToken: hasExpired(session, settings) ? undefined : session.tokens.accessToken,
      accessTokenExpiresAt: new Date(session.tokens.expiresAt),
      idToken: session.tokens.idToken,
      refreshToken: session.tokens.refreshToken,
    }

  return {
    ...cookieScheme(parts),
    async session(request) {
      const caller = callerOf(request)
      return isForeignWrite(caller, settings) ? undefined : shown(await resume(cookies.sessionId(caller)))
    },
    redeemTicket: async (ticket) =>
      typeof ticket === 'string' ? shown(await resume(await tickets.spend(ticket))) : undefined,
    renewClaims: async (subject) =>
      sessions.anchors.outdateClaims(atProvider('renewClaims', subject, settings)),
    endSessions: async (subject) =>
      sessions.anchors.drop('user', atProvider('endSessions', subject, settings)),
    close: () => closing.abort(new Error('the guard was closed')),
  }
}

/** A principal's subject as the provider spells it, which is without a foreign provider's prefix. */
function atProvider(owner: string, subject: string, { foreign }: Settings): string {
  if (!text.accepts(subject)) throw new TypeError(`${owner}: expected the user's subject, as a string`)
  return foreign ? subject.slice(subject.indexOf('|') + 1) : subject
}

function callerOf({ method = 'GET', headers }: AppRequest): Caller {
  if (headers === undefined)
    throw new TypeError('session: expected a request with headers. In Hono, pass c.req.raw')
  return {
    method,
    header: (name) => (isFetchHeaders(headers) ? headers.get(name) : headers[name])?.toString(),
  }
}

const isFetchHeaders = (headers: AppRequest['headers']): headers is Headers =>
  typeof headers.get === 'function'
