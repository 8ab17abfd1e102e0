import type { X509Certificate } from 'node:crypto'
import type { IncomingHttpHeaders } from 'node:http'
import type { Readable } from 'node:stream'
import type { Policy } from '../../policy/index.js'
import type { Channel } from '../core/actor.js'
import type { Facts } from '../core/log.js'
import type { RouteName } from '../core/urls.js'
import type { Failure } from './failure.js'

export type PathParams = Readonly<Record<string, string>>

export interface HttpRequest {
  readonly id: string
  readonly method: string
  /** The path as it was sent: not decoded, and in any letter case. */
  readonly path: string
  /** The decoded values of the `{name}` parts of the route's path. */
  readonly pathParams: PathParams
  /** The query string, without the "?". */
  readonly query: string
  readonly headers: IncomingHttpHeaders
  readonly body: string
  /** The caller's IP address. It comes from a forwarded header only if the peer is in `trustProxy`. */
  readonly address: string
  /** The IP address at the other end of the connection, which may be a proxy. */
  readonly peer: string | undefined
  readonly certificate: X509Certificate | undefined
  /** Adds fields to the request's log line. */
  note(facts: Facts): void
}

export interface HttpResponse {
  readonly status: number
  readonly headers: Readonly<Record<string, string | string[]>>
  readonly body?: string | Buffer | Readable
}

export type Method = 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'

export interface Route {
  readonly name: RouteName
  /**
   * Says whether the path's parameters name something. If they do not, the request is treated like one for any
   * unknown path: it gets 404, or goes on to the app that the server is mounted in.
   */
  exists?(pathParams: PathParams): boolean | Promise<boolean>
  /** A second path for the route, from the root of the site. */
  readonly alias?: string | undefined
  /**
   * Whether scripts on the clients' allowed origins may call the route, or else scripts on any origin. With
   * `selfRegistered`, any origin may also read an answer for which the route has noted a self-registered client.
   */
  readonly cors?: boolean | 'anyOrigin' | 'selfRegistered'
  readonly methods: readonly Method[]
  /** The route also gets every other method, and every path below its own. */
  readonly catchAll?: boolean
  /** Which setting in `limits` bounds the body. The default is `body`. */
  readonly bodyLimit?: 'body' | 'adminBody' | 'samlBody'
  /** Who may call the route. It is `anyone` where the protocol authenticates the caller itself. */
  readonly policy: Policy
  /** The channel that the audit trail records for the route's callers. The default is `api`. */
  readonly via?: Channel
  /** The route keeps working while this node cannot read the changes log. */
  readonly outlivesDatabase?: boolean
  handle(request: HttpRequest): HttpResponse | Promise<HttpResponse>
  /** Turns a failure into the format that this route's callers expect. */
  fail(failure: Failure, request: HttpRequest): HttpResponse
}

/** A route at one of its paths. */
export interface RegisteredRoute extends Route {
  /** The template from the root of the site. Logs and metrics show it in place of the path that was sent. */
  readonly path: string
}

/** Finds a route for a path that no listed route has. `isMounted` is true if a host app would get the path otherwise. */
export type FallbackRoutes = (path: string, isMounted: boolean) => RegisteredRoute | undefined

export const noCache = { 'cache-control': 'no-store, no-cache, max-age=0', pragma: 'no-cache' }

export const json = (
  status: number,
  value: unknown,
  headers: HttpResponse['headers'] = noCache,
): HttpResponse => ({
  status,
  headers: { 'content-type': 'application/json; charset=UTF-8', ...headers },
  body: JSON.stringify(value),
})
